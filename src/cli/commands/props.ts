import { listProperties } from "../../props/reads/listing.js";
import type { Application } from "../application.js";
import type { Property } from "../report.js";

/** Every key of the files and the command line, in alphabetical order. */
export function props({ snapshot }: Application): Property[] {
  return listProperties(snapshot, [...snapshot.table("app").keys()].sort());
}

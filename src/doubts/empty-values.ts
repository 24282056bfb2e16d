import { asDoubt } from "../errors/doubt.js";
import { VeranoError } from "../errors/verano-error.js";
import type { Table } from "../props/model/table.js";
import type { EmptyMeaning } from "../props/views/access.js";
import { placeOf } from "./evidence.js";
import type { KeysRead } from "./keys-read.js";

const OUTCOMES: Readonly<Record<EmptyMeaning, string>> = {
  zero: "so the schema of bind() has made 0 of it, and has used no default. Write a number, or remove the key.",
  on: "which a PropertyWire takes for on. Write true or false.",
};

/** The empty values that read like "not set", and were taken for a zero or a yes. */
export function emptyValueDoubts(table: Table, read: KeysRead): VeranoError[] {
  return [...read.empty]
    .filter(([key]) => table.get(key)?.trim() === "")
    .map(([key, meaning]) => {
      const message = `${placeOf(table, key)} is empty or null, ${OUTCOMES[meaning]}`;
      return asDoubt(new VeranoError("INVALID_PROPERTY", message), { id: `empty ${key}`, strict: false });
    });
}

import { LayeredTable } from "../../props/layers/layered-table.js";
import { maskClearSecrets } from "../../props/secrets/clear-secrets.js";
import { isMarkedSecret } from "../../props/secrets/redaction.js";
import { MASK } from "../../props/secrets/secret.js";
import { replacedLists } from "../../props/values/dropped-items.js";
import type { Application } from "../application.js";
import type { Property } from "../report.js";

/** Every key of the files and the command line, in alphabetical order. */
export function props({ snapshot }: Application): Property[] {
  const table = snapshot.table("app");
  // Only narrows the type: the standard `app` is always layered, even when a bad file leaves it empty.
  if (!(table instanceof LayeredTable)) return [];
  const droppedBy = new Map(
    replacedLists(table).flatMap(({ by, dropped }) => dropped.map((key) => [key, table.origin(by)!] as const)),
  );
  return [...table.keys()].sort().map((key) => {
    const shown = (value: string): string =>
      value !== "" && isMarkedSecret(table, key) ? MASK : snapshot.redact(maskClearSecrets(key, value));
    const [winner, ...losers] = table.settings(key);
    const overrides = losers.map(({ value, origin }) => ({ value: shown(value), origin }));
    const property = { key, value: shown(table.get(key)!), origin: winner!.origin, overrides };
    return droppedBy.has(key) ? { ...property, droppedBy: droppedBy.get(key)! } : property;
  });
}

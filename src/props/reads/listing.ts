import { LayeredTable } from "../layers/layered-table.js";
import { commonName } from "../model/variable-names.js";
import { maskClearSecrets } from "../secrets/clear-secrets.js";
import { isMarkedSecret } from "../secrets/redaction.js";
import { memoryOf } from "../secrets/secret-memory.js";
import { MASK } from "../secrets/secret.js";
import type { Snapshot } from "../snapshots/snapshot.js";
import { replacedLists } from "../values/dropped-items.js";

/** A key that is set, as it may be shown to people. */
export interface ListedProperty {
  readonly key: string;
  readonly value: string;
  readonly origin: string;
  /** What lower layers say, as written, from the highest down. */
  readonly overrides: readonly { readonly value: string; readonly origin: string }[];
  /** For an item of a list that a higher layer replaces: where that is set. */
  readonly droppedBy?: string;
}

/** @internal Those of the keys that `app` sets, in the given order, with secrets masked. Nothing is recorded. */
export function listProperties(snapshot: Snapshot, keys: readonly string[]): ListedProperty[] {
  const table = snapshot.table("app");
  const droppedBy = new Map(
    replacedLists(table).flatMap(({ by, dropped }) => dropped.map((key) => [key, table.origin(by)!] as const)),
  );
  // `secret("db.pin")` may have got its value from what is listed as `DB_PIN`.
  const readAsSecrets = new Set(memoryOf(table)?.keys.all().map(commonName));
  const setKeys = keys.filter((key) => table.get(key) !== undefined);
  const redact = snapshot.redactor();
  return setKeys.map((key) => {
    const isSecret = isMarkedSecret(table, key) || readAsSecrets.has(commonName(key));
    const shown = (value: string): string => (value !== "" && isSecret ? MASK : redact(maskClearSecrets(key, value)));
    const losers = table instanceof LayeredTable ? table.settings(key).slice(1) : [];
    const overrides = losers.map(({ value, origin }) => ({ value: shown(value), origin }));
    const property = { key, value: shown(table.get(key)!), origin: table.origin(key)!, overrides };
    return droppedBy.has(key) ? { ...property, droppedBy: droppedBy.get(key)! } : property;
  });
}

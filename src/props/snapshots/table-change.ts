import { LayeredTable } from "../layers/layered-table.js";
import type { Table } from "../model/table.js";

/** How a namespace differs between two snapshots. */
export interface TableChange {
  /** The listed keys whose final value or presence differs; none, if only origins moved. */
  readonly keys: readonly string[];
  /** False when keys that cannot be listed may differ too. */
  readonly exhaustive: boolean;
}

/** Compares two tables. Returns `undefined` when no read could tell them apart. */
export function tableChange(before: Table, after: Table): TableChange | undefined {
  if (before === after) return undefined;
  const areLayered = before instanceof LayeredTable && after instanceof LayeredTable;
  const exhaustive = areLayered && after.hasSameVariables(before);
  const keys: string[] = [];
  const unmatched = new Set(before.keys());
  let moved = areLayered && !after.hasSameForms(before);
  for (const key of after.keys()) {
    const wasListed = unmatched.delete(key);
    if (before.get(key) !== after.get(key)) keys.push(key);
    else moved ||= !wasListed || before.origin(key) !== after.origin(key);
  }
  for (const key of unmatched) if (before.get(key) !== after.get(key)) keys.push(key);
  return keys.length > 0 || moved || unmatched.size > 0 || !exhaustive ? { keys, exhaustive } : undefined;
}

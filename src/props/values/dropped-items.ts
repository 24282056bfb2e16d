import type { Table } from "../model/table.js";
import { commonName } from "../model/variable-names.js";

/** A list that a higher layer has written anew. */
export interface Replacement {
  readonly list: string;
  /** The key that replaces it: one of the new items, or the list as one text. */
  readonly by: string;
  /** The keys of the lower layers that are still set, and are no longer part of the list. */
  readonly dropped: readonly string[];
}

/** A list comes whole from one layer. These are the outermost lists that lose keys by that rule. */
export function replacedLists(table: Table): Replacement[] {
  if (!table.rank || !table.below || ![...table.keys()].some((key) => key.includes("[0]"))) return [];
  const lists = new Map<string, { list: string; items: string[] }>();
  for (const { key, emptyMapRank } of table.below("")) {
    const list = /^[^[]+(?=\[\d+\])/.exec(key)?.[0];
    if (list === undefined || emptyMapRank !== undefined) continue;
    const known = lists.get(commonName(list));
    if (known) known.items.push(key);
    else lists.set(commonName(list), { list, items: [key] });
  }
  const rankOf = (key: string): number => table.rank!(key) ?? -Infinity;
  return [...lists.values()].flatMap(({ list, items }) => {
    const firsts = items.filter((key) => key.startsWith("[0]", key.indexOf("[")));
    if (firsts.length === 0) return [];
    const by = [list, ...firsts].reduce((highest, key) => (rankOf(key) > rankOf(highest) ? key : highest));
    const top = rankOf(by);
    const dropped = items.filter((key) => rankOf(key) < top);
    return dropped.length > 0 ? [{ list, by, dropped }] : [];
  });
}

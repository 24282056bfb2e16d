import { nestedKeys } from "../layers/nested-keys.js";
import { SERVICE_LINK_RANK, type DottedName, type NestedKey, type Table } from "../model/table.js";
import { commonName } from "../model/variable-names.js";
import { perTable } from "../values/per-table.js";

/** A property on its way into a schema's input. */
export interface Entry {
  readonly key: string;
  readonly value: string;
  /** The names, and the indexes of lists, that lead to it from the node that holds it. */
  readonly path: readonly (string | number)[];
  /** Its layer, counted only among the layers of the entries that it competes with. */
  rank: number;
  readonly fromVariable: boolean;
  /** Whether a schema gets it only by asking for its name. */
  readonly onRequest: boolean;
  readonly dotted?: readonly DottedName[] | undefined;
  /** Set if it is no text of its own: an empty map, or one of the items between a value's commas. */
  readonly form?: "empty map" | "item";
}

/** The number of indexes is bounded, so that walking the tree cannot overflow the stack. */
const INDEXES = /(?:\[(?:0|[1-9]\d{0,14})\]){1,16}$/;

/** `["rows", 0, 1]` for `rows[0][1]`, and `["rows"]` for `rows`. */
export function withIndexes(name: string): [name: string, ...indexes: number[]] {
  const at = name.endsWith("]") ? name.search(INDEXES) : -1;
  if (at <= 0) return [name];
  const indexes = name.slice(at + 1, -1).split("][");
  return [name.slice(0, at), ...indexes.map(Number)];
}

/**
 * The keys and values below the prefix. They are sorted, and carry neither origins nor absolute ranks, so that moving a
 * line within a file, or to another, does not count as a change.
 */
export const entriesBelow = perTable(findEntries);

function findEntries(table: Table, prefix: string): readonly Entry[] {
  const keys = [...(table.below?.(prefix) ?? nestedKeys(prefix, table.keys()))];
  const group = ({ key, fromVariable }: NestedKey): number => (fromVariable ? 2 : key.startsWith(prefix) ? 0 : 1);
  keys.sort((a, b) => group(a) - group(b) || (a.key < b.key ? -1 : 1));
  // With nothing below it, the prefix may be a key itself, for a schema of one value.
  if (prefix !== "" && keys.every(({ path }) => typeof path[0] === "number")) keys.push({ key: prefix, path: [] });
  const emptyMapRanks = new Map<Entry, number>();
  const entries = keys.flatMap(({ key, path, fromVariable = false, dotted, emptyMapRank }): Entry[] => {
    const value = emptyMapRank === undefined ? table.get(key) : "";
    if (value === undefined) return [];
    const onRequest = fromVariable && table.rank?.(key) === SERVICE_LINK_RANK;
    const entry: Entry = { key, value, path, rank: 0, fromVariable, onRequest, dotted };
    if (emptyMapRank === undefined) return [entry];
    const emptyMap: Entry = { ...entry, form: "empty map" };
    emptyMapRanks.set(emptyMap, emptyMapRank);
    return [emptyMap];
  });
  const replaced = new Set<Entry>();
  for (const rivals of groupBy(entries, contestOf).values()) {
    if (rivals.length === 1) continue;
    const ranks = rivals.map((entry) => emptyMapRanks.get(entry) ?? table.rank?.(entry.key) ?? 0);
    const order = [...new Set(ranks)].sort((a, b) => a - b);
    for (const [i, entry] of rivals.entries()) entry.rank = order.indexOf(ranks[i]!);
    for (const entry of emptiesBelowList(rivals)) replaced.add(entry);
  }
  return replaced.size === 0 ? entries : entries.filter((entry) => !replaced.has(entry));
}

/** An empty value stands for an empty list, so it gives way to a list in a higher layer. */
function emptiesBelowList(rivals: readonly Entry[]): Entry[] {
  const listRank = rivals.reduce((top, entry) => (firstIndex(entry) === 0 ? Math.max(top, entry.rank) : top), -1);
  return rivals.filter((entry) => entry.value === "" && entry.rank < listRank && firstIndex(entry) === undefined);
}

function firstIndex({ path }: Entry): number | undefined {
  const indexes = path.map((segment) => (typeof segment === "number" ? segment : withIndexes(segment)[1]));
  return indexes.find((index) => index !== undefined);
}

/** What the spellings of one key have in common, and so do all keys of one list. */
function contestOf({ path }: Entry): string {
  let contest = "";
  for (const segment of path) {
    if (typeof segment === "number") break;
    const [name, index] = withIndexes(segment);
    contest += `.${commonName(name)}`;
    if (index !== undefined) break;
  }
  return contest;
}

export function groupBy<Item>(items: Iterable<Item>, nameOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const name = nameOf(item);
    const group = groups.get(name);
    if (group) group.push(item);
    else groups.set(name, [item]);
  }
  return groups;
}

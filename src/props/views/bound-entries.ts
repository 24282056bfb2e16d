import { nestedKeys } from "../layers/nested-keys.js";
import { SERVICE_LINK_RANK, type NestedKey, type Table } from "../model/table.js";
import { variableName } from "../model/variable-names.js";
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
  const entries = keys.flatMap(({ key, path, fromVariable = false }) => {
    const value = table.get(key);
    const onRequest = fromVariable && table.rank?.(key) === SERVICE_LINK_RANK;
    return value === undefined ? [] : [{ key, value, path, rank: 0, fromVariable, onRequest }];
  });
  for (const rivals of groupBy(entries, contestOf).values()) {
    if (rivals.length === 1) continue;
    const ranks = rivals.map(({ key }) => table.rank?.(key) ?? 0);
    const order = [...new Set(ranks)].sort((a, b) => a - b);
    for (const [i, entry] of rivals.entries()) entry.rank = order.indexOf(ranks[i]!);
  }
  return entries;
}

/** What the spellings of one key have in common, and so do all keys of one list. */
function contestOf({ path }: Entry): string {
  let contest = "";
  for (const segment of path) {
    if (typeof segment === "number") break;
    const [name, index] = withIndexes(segment);
    contest += `.${variableName(name)}`;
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

import { quoted } from "../../errors/naming.js";
import { VeranoError } from "../../errors/verano-error.js";
import type { Table } from "../model/table.js";
import { perTable } from "./per-table.js";
import { located } from "./property-errors.js";

/** A key that is an item of a list, or lies below one. */
export interface ItemKey {
  readonly key: string;
  readonly index: number;
  readonly rank: number;
}

/** The key at which a list breaks off, and the index that is missing before it. */
export interface Gap {
  readonly key: string;
  readonly missing: number;
}

/**
 * Sorts the keys of one list into its items. They all come from the highest layer that has item 0. An item in a still
 * higher layer is a gap, because that layer lacks item 0.
 */
export function itemsOf<Key extends ItemKey>(keys: readonly Key[]): { items: Key[][]; gap: Gap | undefined } {
  const top = keys.reduce((highest, { rank }) => Math.max(highest, rank), -Infinity);
  const items: Key[][] = [];
  for (const item of keys.filter(({ rank }) => rank === top).sort((a, b) => a.index - b.index)) {
    if (item.index > items.length) return { items, gap: { key: item.key, missing: items.length } };
    if (item.index === items.length) items.push([]);
    items[item.index]!.push(item);
  }
  return { items, gap: undefined };
}

export function gapError(table: Table, { key, missing }: Gap): VeranoError {
  return new VeranoError(
    "INVALID_PROPERTY",
    `The list that ${located(key, table.origin(key))} belongs to has no item [${missing}] there. ` +
      "A list comes whole from one layer: write all its items in one place, numbered from [0] without a gap.",
  );
}

/** The keys of a list's items, in order, or what is wrong with the list. */
export interface Listing {
  readonly keys: readonly string[];
  readonly gap: Gap | undefined;
}

const remembered = perTable((table, list): Listing => {
  const { items, gap } = itemsOf(itemKeys(table, list));
  return { keys: items.map(([first]) => first!.key), gap };
});

export function listingOf(table: Table, list: string): Listing {
  return remembered(table, list);
}

/** An empty value stands for an empty list, so it gives way to numbered items in a higher layer. */
export function isListOverEmpty(table: Table, list: string): boolean {
  return table.get(list) === "" && (table.rank?.(`${list}[0]`) ?? -Infinity) > (table.rank?.(list) ?? 0);
}

/** The values of a list whose items are all texts. */
export function textsOf(table: Table, { keys, gap }: Listing, get: (key: string) => string | undefined): string[] {
  if (gap) throw gapError(table, gap);
  return keys.map((key, index) => {
    if (key.length === keys[0]!.length - 1 + String(index).length) return get(key)!;
    throw new VeranoError(
      "INVALID_PROPERTY",
      `The property ${located(key, table.origin(key))} lies below an item of the list that begins with ` +
        `${quoted(keys[0]!)}, but values() reads a list of texts. Make each item a text, or use bind().`,
    );
  });
}

function itemKeys(table: Table, list: string): ItemKey[] {
  const indexes = new Map<string, number>();
  // The environment lists no keys, so its items are found by asking.
  for (let index = 0; table.get(`${list}[${index}]`) !== undefined; index++) indexes.set(`${list}[${index}]`, index);
  for (const key of table.keys()) {
    const index = key.startsWith(list) ? /^\[(0|[1-9]\d*)\](?:$|[.[])/.exec(key.slice(list.length))?.[1] : undefined;
    if (index !== undefined) indexes.set(key, Number(index));
  }
  return Array.from(indexes, ([key, index]) => ({ key, index, rank: table.rank?.(key) ?? 0 }));
}

import { quoted } from "../errors/naming.js";
import type { Table } from "../props/model/table.js";
import { replacedLists } from "../props/values/dropped-items.js";
import { type Found, placeOf } from "./evidence.js";

const MOST_SHOWN = 5;

/** The lists that are not read, because a lower layer has a text under the same key. */
export function* hiddenLists(table: Table, keys: readonly string[]): Found {
  for (const first of keys.filter((key) => key.endsWith("[0]") || key.includes("[0]."))) {
    const key = first.slice(0, first.lastIndexOf("[0]"));
    if (table.get(key) === "" || (table.rank?.(key) ?? Infinity) >= (table.rank?.(first) ?? 0)) continue;
    const message =
      `The list at ${placeOf(table, first)} is not read, because ${placeOf(table, key)} is set, although in a lower layer. ` +
      "Write both as lists, or both with commas.";
    yield [`list ${key}`, message];
  }
}

/** A file shows its list whole, but a variable or an argument looks as if it changed one item and left the rest. */
export function* shrunkLists(table: Table): Found {
  for (const { list, by, dropped } of replacedLists(table)) {
    if (by === list || table.source?.(by) === "file") continue;
    const shown = dropped.slice(0, MOST_SHOWN).map((key) => placeOf(table, key));
    const more = dropped.length > MOST_SHOWN ? `, and ${dropped.length - MOST_SHOWN} more` : "";
    const message =
      `${placeOf(table, by)} replaces the whole list ${quoted(list)}, because layers do not merge lists. ` +
      `That drops ${shown.join(", ")}${more}. Set those in the same place too; or, to change one value alone, ` +
      "write a placeholder such as ${NAME:default} for it in the file.";
    yield [`shrunk ${list}`, message];
  }
}

import { decode } from "./encoding.js";
import { Faults } from "./faults.js";
import { doubtRepeat, type JsonNode, JsonReader } from "./json-document.js";
import type { ParsedFile } from "./parsed-file.js";
import { rootWithoutKeys, TreeEntries } from "./tree-entries.js";

/** Reads an object as dotted keys. Numbers stay as typed, null is empty, and of a repeated key the last wins. */
export function parseJson(bytes: Uint8Array, file: string): ParsedFile {
  const faults = new Faults(file);
  const root = new JsonReader(decode(bytes, faults), faults).read();
  const isEmpty = root.value === null || root.value === "";
  if (!isEmpty && !(root.value instanceof Map)) throw faults.error(root.line, rootWithoutKeys('{ "key": "value" }'));
  const tree = new TreeEntries(faults, (key, earlier, line) => doubtRepeat(key, earlier, line, faults));
  tree.beginDocument();
  flatten(root, tree);
  return tree.finish();
}

function flatten({ value, line }: JsonNode, tree: TreeEntries): void {
  if (value === null) return tree.set("", line);
  if (typeof value === "string") return tree.set(value, line);
  const isList = Array.isArray(value);
  if ((isList ? value.length : value.size) === 0) tree.set("", line, !isList);
  for (const [name, child] of value.entries()) {
    tree.enter(name, child.line);
    flatten(child, tree);
    tree.leave();
  }
}

import type { Faults } from "./faults.js";
import { HeapLimit } from "./heap-limit.js";
import type { FileEntry, TreePath } from "./parsed-file.js";

export const KEYS = new HeapLimit(250_000, "keys");
/** A key's length is limited because computing its variable name takes many times the memory of the key. */
const KEY_LENGTH = new HeapLimit(1_000_000, "characters in one key");

export type Entries = Map<string, FileEntry>;

/** Sets a key, over any earlier entry for it. Refuses a key that is too long, or one too many. */
export function setEntry(
  entries: Entries,
  key: string,
  value: string,
  line: number,
  faults: Faults,
  path?: TreePath,
): void {
  if (!KEY_LENGTH.allows(key.length)) throw KEY_LENGTH.error(line, faults);
  entries.set(key, path ? { value, line, path } : { value, line });
  if (!KEYS.allows(entries.size)) throw KEYS.error(line, faults);
}

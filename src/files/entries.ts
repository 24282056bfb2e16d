import type { Faults } from "./faults.js";

/** A key costs far more memory than its text, so the limit on a file's size does not protect the heap alone. */
const MOST_KEYS = 250_000;
/** To work out the variable name of a key takes many times its memory. */
const LONGEST_KEY = 1_000_000;

export type Entries = Map<string, { value: string; line: number }>;

/** Sets a key, over any earlier entry for it. Refuses a key that is too long, or one too many. */
export function setEntry(entries: Entries, key: string, value: string, line: number, faults: Faults): void {
  if (key.length > LONGEST_KEY) {
    throw faults.error(line, 'A key is longer than 1,000,000 characters, the limit. Shorten it, or add the "=" that ends it.');
  }
  if (entries.set(key, { value, line }).size <= MOST_KEYS) return;
  throw faults.error(line, "There are more than 250,000 keys, the limit for a file. Move bulk data to a file that a factory reads.");
}

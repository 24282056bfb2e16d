import type { Faults } from "./faults.js";
import { Allowance } from "./heap-room.js";

const KEYS = new Allowance(250_000, "keys");
/** To work out the variable name of a key takes many times its memory. */
const KEY_LENGTH = new Allowance(1_000_000, "characters in one key");

export type Entries = Map<string, { value: string; line: number }>;

/** Sets a key, over any earlier entry for it. Refuses a key that is too long, or one too many. */
export function setEntry(entries: Entries, key: string, value: string, line: number, faults: Faults): void {
  if (!KEY_LENGTH.covers(key.length)) throw KEY_LENGTH.refusal(line, faults);
  if (!KEYS.covers(entries.set(key, { value, line }).size)) throw KEYS.refusal(line, faults);
}

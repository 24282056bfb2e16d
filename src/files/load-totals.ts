import { KEYS } from "./entries.js";
import { HeapLimit } from "./heap-limit.js";
import type { ParsedFile } from "./parsed-file.js";

const CHARACTERS = new HeapLimit(32 * 1024 * 1024, "characters");

/** What the files of one load keep in memory. Each may be within its limits, and all together still exhaust the heap. */
export class LoadTotals {
  private readonly counted = new Set<ParsedFile>();
  private keys = 0;
  private characters = 0;

  /** Refuses the file that takes a total past its limit. A value can keep the whole text of its file alive. */
  add(parsed: ParsedFile, bytes: number, shown: string): void {
    if (this.counted.has(parsed)) return;
    this.counted.add(parsed);
    this.keys += parsed.entries.size + (parsed.emptyMaps?.size ?? 0);
    this.characters += Math.max(bytes, parsed.characters ?? 0);
    if (!KEYS.allows(this.keys)) throw KEYS.totalError(shown);
    if (!CHARACTERS.allows(this.characters)) throw CHARACTERS.totalError(shown);
  }
}

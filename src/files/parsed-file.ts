import type { VeranoError } from "../errors/verano-error.js";

/** What a file says, whatever its format. A file that cannot be read whole gives an error, never a part of this. */
export interface ParsedFile {
  /** Each key with its value and the line, counted from 1, where its entry begins. */
  readonly entries: ReadonlyMap<string, { readonly value: string; readonly line: number }>;
  /** What was read by the format's rules but is probably not what the author meant. The code is `BAD_FILE`. */
  readonly warnings: readonly VeranoError[];
}

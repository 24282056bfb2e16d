import type { VeranoError } from "../errors/verano-error.js";
import type { CanaryRule } from "./canary-rule.js";

/**
 * The content of a file, whatever its format. A file that cannot be read in full gives an error, never a partial
 * result.
 */
export interface ParsedFile {
  /** Each key with its value and the line, counted from 1, where its entry begins. In a folder, it has a file too. */
  readonly entries: ReadonlyMap<string, FileEntry>;
  /** For YAML and JSON: the maps that hold nothing. They set no key, and only `bind` sees them. */
  readonly emptyMaps?: ReadonlyMap<string, FileEntry>;
  /** For YAML and JSON: the length of all full keys and values, which can be far more than that of the file. */
  readonly characters?: number;
  /** What was read by the format's rules but is probably not what the author meant. The code is `BAD_FILE`. */
  readonly warnings: readonly VeranoError[];
  /** For a qualifiers.xml: each `<canary>`, by the name of its entry. */
  readonly canaries?: ReadonlyMap<string, CanaryRule & { readonly line: number }>;
  /** For a `.env` file with a `$` or a backslash: every assignment in order, those that a later one replaces included. */
  readonly assignments?: () => Iterable<Assignment>;
}

export interface FileEntry {
  readonly value: string;
  readonly line: number;
  readonly file?: string;
  /** In YAML and JSON, if a name has a dot of its own: the names and indexes that lead to the value. */
  readonly path?: TreePath;
}

export type TreePath = readonly (string | number)[];

export function hasDottedName(path: TreePath): boolean {
  return path.some((name) => typeof name === "string" && name.includes("."));
}

/** One assignment of a `.env` file. */
export interface Assignment {
  readonly key: string;
  readonly value: string;
  readonly line: number;
  /** The quote around the value, or the empty text. */
  readonly quote: string;
}

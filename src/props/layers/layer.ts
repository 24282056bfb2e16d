import type { ParsedFile } from "../../files/parsed-file.js";
import type { SourceKind } from "../model/source-kind.js";

/** What one layer says about one key. */
export interface Setting {
  readonly value: string;
  readonly source: SourceKind;
  /** The place as messages show it. */
  readonly origin: string;
  /** Whether `${…}` in the value is a placeholder, not text. */
  readonly expands?: boolean;
  /** Whether the value is a secret, whatever its key and form. */
  readonly secret?: boolean;
}

/** One file, the environment, or the command line. It never changes. */
export interface Layer {
  /**
   * Looks a key up. `variable` is `variableName(key)`, which the table computes once for all its layers. It is empty if
   * no layer holds variables.
   */
  find(key: string, variable: string): Setting | undefined;
  /** The keys that it adds to the table's list. */
  keys(): Iterable<string>;
  /** All its names and values, as written. */
  contents(): Iterable<readonly [string, string]>;
  /** The values that are secrets, whatever their keys and forms. */
  secrets?(): Iterable<string>;
  /** The file, if it is YAML or JSON, which says more than its keys do. */
  readonly tree?: ParsedFile | undefined;
}

/** A layer whose keys are matched exactly. */
export class KeyLayer<Entry extends { readonly value: string }> implements Layer {
  readonly #source: SourceKind;
  readonly #entries: ReadonlyMap<string, Entry>;
  readonly #origin: (entry: Entry, key: string) => string;
  readonly #expands: boolean;

  constructor(
    source: SourceKind,
    entries: ReadonlyMap<string, Entry>,
    origin: (entry: Entry, key: string) => string,
    expands = false,
  ) {
    this.#source = source;
    this.#entries = entries;
    this.#origin = origin;
    this.#expands = expands;
  }

  find(key: string): Setting | undefined {
    const entry = this.#entries.get(key);
    return (
      entry && { value: entry.value, source: this.#source, origin: this.#origin(entry, key), expands: this.#expands }
    );
  }

  keys(): Iterable<string> {
    return this.#entries.keys();
  }

  *contents(): Iterable<readonly [string, string]> {
    for (const [key, { value }] of this.#entries) yield [key, value];
  }
}

import { requireText } from "../../errors/arguments.js";
import { markAsOurs } from "../../errors/copies.js";
import { atOneRevision } from "../../files/mounts.js";
import { emitWarning } from "../../platform/realms.js";
import type { Props } from "../model/props.js";
import type { Table } from "../model/table.js";
import { maskPasswords } from "../secrets/redaction.js";
import { isListOverEmpty, listingOf, textsOf } from "../values/lists.js";
import { missingProperty } from "../values/property-errors.js";
import { splitList } from "../values/value-types.js";
import { CustomSource } from "./custom-source.js";
import { FileSet } from "./file-set.js";
import type { Source } from "./source.js";

/**
 * The base class of Verano's own sources. On its own, a source reads its files when it is first used; in a context, it
 * shows what was last published. Reading it directly is not tracked: in a factory, use a view.
 */
export abstract class SourceProps implements Props {
  static {
    markAsOurs(this);
  }

  readonly #source: Source;
  #table: Table | undefined;

  /** @internal */
  constructor(source: Source) {
    this.#source = source;
  }

  /** @internal */
  static sourceOf(props: Props): Source {
    const base = SourceProps.prototype;
    // A subclass that overrides `has`, `value` or `keys` is treated as a custom Props, so that its overrides are used.
    if (!(#source in props) || props.has !== base.has || props.value !== base.value || props.keys !== base.keys) {
      return new CustomSource(props);
    }
    const source = props.#source;
    return {
      load: (loading, previous) => source.load(loading, previous),
      profiles: () => source.profiles?.(),
      publish(table) {
        props.#table = table;
        source.publish?.(table);
      },
    };
  }

  /** Whether the key is set, even if its value is empty. */
  has(key: string): boolean {
    return this.#get(key) !== undefined;
  }

  /** The key's value, else the fallback. A missing key with no fallback is `MISSING_PROPERTY`. */
  value(key: string, fallback?: string): string {
    if (fallback !== undefined) requireText("The fallback of value()", fallback);
    const value = this.#get(key) ?? fallback;
    if (value === undefined) throw missingProperty(this.#current(), key);
    return value;
  }

  /** The value split at commas and trimmed, without empty items; else the values of `key[0]`, `key[1]` and so on. */
  values(key: string): readonly string[] {
    const table = this.#current();
    const isText = this.has(key) ? !isListOverEmpty(table, key) : this.#get(`${key}[0]`) === undefined;
    if (isText) return splitList(this.value(key));
    return textsOf(table, listingOf(table, key), (item) => this.value(item));
  }

  /** The keys that can be listed, which leaves out those that only the environment has. */
  keys(): Iterable<string> {
    return [...this.#current().keys()];
  }

  #get(key: string): string | undefined {
    requireText("A property's key", key);
    return this.#current().get(key);
  }

  #current(): Table {
    if (this.#table) return this.#table;
    const {
      files,
      table,
      warnings = [],
    } = atOneRevision((disk) => {
      const files = new FileSet(disk);
      return { files, ...this.#source.load({ files, redact: maskPasswords }, undefined) };
    });
    this.#table = table;
    // Outside a context there are no listeners for warnings, so they go to the process.
    for (const warning of [...files.warnings(), ...warnings]) emitWarning(warning);
    return this.#table;
  }
}

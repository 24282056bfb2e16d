import type { CanaryRule } from "../../files/canary-rule.js";
import type { SourceKind } from "./source-kind.js";

/** A canary, and where it is written. */
export interface CanaryEntry extends CanaryRule {
  readonly origin: string;
}

/** By the name of the entry. */
export type CanaryEntries = ReadonlyMap<string, CanaryEntry>;

/** One namespace at one moment, with its layers merged and its placeholders expanded. It never changes. */
export interface Table {
  /** For the entries of qualifiers.xml: their canaries, as written. */
  readonly canaries?: CanaryEntries;
  get(key: string): string | undefined;
  /** The keys that can be listed. `get` may know more: those that only the environment has. */
  keys(): Iterable<string>;
  /** Where the value comes from, as messages show it: `app-prod.properties:3`, `env DB_URL`, `--db.url`, `qualifiers.xml:2`. */
  origin(key: string): string | undefined;
  /** The kind of place that the value comes from. A user's own `Props` does not say. */
  source?(key: string): SourceKind | undefined;
  /** The position, from 0 at the bottom, of the layer that gives the key its value. */
  rank?(key: string): number | undefined;
  /** All keys below a dotted prefix, listed or not. If a table lacks this method, `keys` is searched instead. */
  below?(prefix: string): readonly NestedKey[];
  /** A sentence that says where the key can be set. */
  advice?(key: string): string;
  /** Whether a folder of secrets has the key, or a placeholder put a secret into its value. */
  holdsSecret?(key: string): boolean;
  /** The values that are secrets whatever their keys and forms, even where they are overridden. */
  secrets?(): Iterable<string>;
  /**
   * The names and values that `keys` and `get` do not show, such as overridden values and the environment. Redaction
   * searches them for secrets.
   */
  hiddenEntries?(): Iterable<readonly [string, string]>;
}

/** The rank of a key that only one of Kubernetes' service link variables sets: below every layer. */
export const SERVICE_LINK_RANK = -1;

/** A key below a prefix. */
export interface NestedKey {
  readonly key: string;
  /** Its segments after the prefix. They begin with indexes if the prefix names a list. */
  readonly path: readonly (string | number)[];
  /**
   * Set when the key was derived from a variable's name, which does not show whether `POOL_SIZE` means `poolSize` or
   * `pool-size`.
   */
  readonly fromVariable?: true;
  /** The names in its path that a YAML or JSON file wrote with dots of their own, the outermost first. */
  readonly dotted?: readonly DottedName[];
  /** Set for an empty map, which is no key and has no value: the rank of its layer. */
  readonly emptyMapRank?: number;
}

/** Where a name lies in a key: how many dotted segments are left to the key's end, before the name and after it. */
export interface DottedName {
  readonly before: number;
  readonly after: number;
}

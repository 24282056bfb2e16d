import type { Table } from "../model/table.js";
import type { ReadCall } from "../views/access.js";
import type { StandardSchema } from "../views/standard-schema.js";
import { boundKeys } from "./bound-keys.js";

const MOST_SET = 10_000;
/** Keys and prefixes may be made of users' ids, so only the first are kept. */
const MOST_UNSET = 1000;
const MOST_BINDS = 1000;

/** What one reader has asked of `app`. It is only ever shown, and binds no swap. */
export class ReadLog {
  private readonly set = new Set<string>();
  private readonly unset = new Set<string>();
  /** By the text of the call, as a schema that is written inline is a new object each time. */
  private readonly binds = new Map<string, { readonly prefix: string; readonly schema: StandardSchema<unknown> }>();

  add(key: string, isSet: boolean): void {
    if (isSet ? this.set.size < MOST_SET : this.unset.size < MOST_UNSET) (isSet ? this.set : this.unset).add(key);
  }

  /** Notes a call that has succeeded without reading its key's value: a `bind`, or an `origin`. */
  addQuery<T>({ key, rest, schema }: ReadCall<T>, result: T): void {
    if (schema === undefined) return this.add(key, true);
    const id = key + (typeof rest === "string" ? rest : rest(result));
    if (this.binds.size < MOST_BINDS || this.binds.has(id))
      this.binds.set(id, { prefix: key, schema: schema as StandardSchema<unknown> });
  }

  /** Runs the schemas again, to see which keys of this table they take. */
  keys(table: Table): string[] {
    const bound = [...this.binds.values()].flatMap(({ prefix, schema }) => boundKeys(table, prefix, schema));
    return [...this.set, ...this.unset, ...bound];
  }
}

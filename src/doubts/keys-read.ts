import type { KeyLog } from "../props/reads/read.js";
import type { EmptyMeaning } from "../props/views/access.js";

const MOST_SET = 250_000;
const MOST_UNSET = 1000;
const MOST_BOUND = 10_000;
const DEEPEST = 8;

/** The keys of `app` that any code has asked for, so that one which nothing reads can be doubted. */
export class KeysRead implements KeyLog {
  readonly set = new Set<string>();
  /** These may be made of users' ids, so only the first are kept: those of the start. */
  readonly unset = new Set<string>();
  /** The keys that the results of `bind` stand for, in the schema's spelling, whether they were set or defaults. */
  readonly bound = new Set<string>();
  /** The keys that were read as lists. */
  readonly lists = new Set<string>();
  /** The keys whose empty values were taken for something else. */
  readonly empty = new Map<string, EmptyMeaning>();
  private readonly prefixes = new Set<string>();

  count(): number {
    return this.set.size + this.unset.size + this.bound.size;
  }

  add(key: string, isSet: boolean): void {
    if (isSet ? this.set.size < MOST_SET : this.unset.size < MOST_UNSET) (isSet ? this.set : this.unset).add(key);
  }

  addBound(prefix: string, output: unknown): void {
    if (this.prefixes.size === MOST_UNSET || this.prefixes.has(prefix)) return;
    this.prefixes.add(prefix);
    this.walk(prefix, output, DEEPEST);
  }

  addList(key: string): void {
    if (this.lists.size < MOST_UNSET) this.lists.add(key);
  }

  addEmpty(key: string, meaning: EmptyMeaning): void {
    if (this.empty.size < MOST_UNSET) this.empty.set(key, meaning);
  }

  private walk(key: string, value: unknown, depth: number): void {
    const isPlain =
      typeof value === "object" &&
      value !== null &&
      Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype) === null;
    if (this.bound.size >= MOST_BOUND) return;
    if (Array.isArray(value)) this.addList(key);
    if (!isPlain || depth === 0) return void this.bound.add(key);
    // Descriptors are read, so that no getter of the user's runs.
    for (const [name, member] of Object.entries(Object.getOwnPropertyDescriptors(value)))
      this.walk(key === "" ? name : `${key}.${name}`, member.value, depth - 1);
  }
}

import { badArgument, requireText } from "../../errors/arguments.js";
import type { Props } from "../model/props.js";
import { Secret } from "../secrets/secret.js";
import { rememberSecret } from "../secrets/secret-memory.js";
import { invalidProperty, missingProperty } from "../values/property-errors.js";
import { isListOverEmpty, listingOf, textsOf } from "../values/lists.js";
import { BOOLEAN, BYTES, DURATION, INTEGER, NUMBER, splitList, TEXT, type ValueType } from "../values/value-types.js";
import type { PropsAccess, TrackedTable } from "./access.js";
import { bindToSchema } from "./binding.js";
import type { StandardSchema } from "./standard-schema.js";

/**
 * One namespace of a context, always current. What a factory reads through it is tracked, so that a change rebuilds
 * the object. A fallback stands in for a missing key only: a bad value is `INVALID_PROPERTY` all the same.
 */
export class PropsView implements Props {
  readonly #access: PropsAccess;
  readonly #namespace: string;

  /** @internal */
  constructor(access: PropsAccess, namespace: string) {
    requireText("A namespace", namespace);
    this.#access = access;
    this.#namespace = namespace;
  }

  /** @internal */
  static accessOf(view: PropsView): PropsAccess {
    return view.#access;
  }

  /** Whether the key is set, even if its value is empty. */
  has(key: string): boolean {
    return this.#text(key) !== undefined;
  }

  /** The key's value, else the fallback. A missing key with no fallback is `MISSING_PROPERTY`. */
  value(key: string, fallback?: string): string {
    return this.#read(TEXT, key, fallback);
  }

  /**
   * The value split at commas and trimmed, without empty items; else the values of `key[0]`, `key[1]` and so on; else
   * the fallback.
   */
  values(key: string, fallback?: readonly string[]): readonly string[] {
    const given: unknown = fallback;
    if (given !== undefined && !Array.isArray(given)) throw badArgument("The fallback of values()", "an array", given);
    requireText("A property's key", key);
    if (fallback !== undefined && !this.has(`${key}[0]`)) {
      // With a fallback, only numbered items can fail, so nothing else leaves a check for a swap to run.
      const text = this.#text(key);
      return text === undefined ? fallback : splitList(text);
    }
    const reading = (table: TrackedTable): readonly string[] => {
      const text = table.get(key);
      if (text !== undefined && (text !== "" || !hasItemsAbove(table, key))) return splitList(text);
      if (table.get(`${key}[0]`) !== undefined) {
        const listing = table.query(`list ${key}`, (current) => listingOf(current, key));
        return textsOf(table.untracked, listing, (item) => table.get(item));
      }
      if (fallback === undefined) throw missingProperty(table.untracked, key);
      return fallback;
    };
    return this.#access.read(this.#namespace, reading, { method: "values", key, rest: fallback ? ", …" : "" });
  }

  /** The keys that can be listed, which leaves out those that only the environment has. */
  keys(): Iterable<string> {
    // The caller gets a copy, because the original is kept for comparison at the next swap.
    return [...this.#access.read(this.#namespace, (table) => table.query("keys", (current) => [...current.keys()]))];
  }

  /** A whole decimal number, such as `8080` or `-1`. */
  integer(key: string, fallback?: number): number {
    return this.#read(INTEGER, key, fallback);
  }

  /** A finite decimal number, such as `0.75` or `1e-3`. */
  number(key: string, fallback?: number): number {
    return this.#read(NUMBER, key, fallback);
  }

  /** `true`/`false`, `yes`/`no`, `on`/`off` or `1`/`0`, in any case. */
  boolean(key: string, fallback?: boolean): boolean {
    return this.#read(BOOLEAN, key, fallback);
  }

  /** `250ms`, `30s`, `5m`, `2h` or `1d`, in milliseconds. The fallback is milliseconds, or text of that form. */
  duration(key: string, fallback?: number | string): number {
    return this.#quantity(DURATION, key, fallback);
  }

  /** `512`, `10KB` (1,000 each) or `10 KiB` (1,024 each), in bytes. The fallback is bytes, or text of that form. */
  bytes(key: string, fallback?: number | string): number {
    return this.#quantity(BYTES, key, fallback);
  }

  /** The value, wrapped so that only `reveal()` shows it. From now on it is masked in messages, whatever its key. */
  secret(key: string, fallback?: string): Secret {
    return new Secret(this.#read(TEXT, key, fallback, true), "context");
  }

  /**
   * Where the value comes from: `app-prod.properties:3`, `env DB_URL`, `--db.url`. A missing key is `MISSING_PROPERTY`.
   */
  origin(key: string): string {
    requireText("A property's key", key);
    const reading = (table: TrackedTable): string => {
      const origin = table.query(`origin ${key}`, (current) => current.origin(key) ?? null);
      if (origin === null) throw missingProperty(table.untracked, key);
      return origin;
    };
    return this.#access.read(this.#namespace, reading, { method: "origin", key, rest: "" });
  }

  /**
   * The keys below `prefix` (all, if it is empty) as one nested object of strings, validated by a Standard Schema,
   * which does any conversion. `db.pool-size` and `DB_POOL_SIZE` both serve a schema's `poolSize`; in a variable, `__`
   * nests. All faults are reported in one `INVALID_PROPERTY`. The schema must be synchronous, and may be run more than
   * once.
   */
  bind<Output>(prefix: string, schema: StandardSchema<Output>): Output {
    requireText("The prefix of bind()", prefix);
    if (typeof (schema as Partial<StandardSchema> | null | undefined)?.["~standard"]?.validate !== "function") {
      throw badArgument("The schema of bind()", "a Standard Schema, as made by Zod, Valibot or ArkType", schema);
    }
    const parent = prefix.endsWith(".") ? prefix.slice(0, -1) : prefix;
    return this.#access.read(
      this.#namespace,
      (table) => bindToSchema(table, parent, schema),
      // A schema is often created anew for each call, so the reading is named after its output's keys instead.
      {
        method: "bind",
        key: parent,
        schema,
        rest: (output) => `, {${isRecord(output) ? Object.keys(output).sort().join(", ") : ""}}`,
      },
    );
  }

  /** Reads a key that may be absent. This cannot fail, so it leaves no check for a swap to run. */
  #text(key: string): string | undefined {
    requireText("A property's key", key);
    return this.#access.read(this.#namespace, (table) => table.get(key));
  }

  #quantity(type: ValueType<number>, key: string, fallback: number | string | undefined): number {
    if (typeof fallback !== "string") return this.#read(type, key, fallback);
    const amount = type.parse(fallback);
    if (amount === undefined) throw badArgument(`The fallback of ${type.name}()`, type.expected, fallback);
    return this.#read(type, key, amount);
  }

  #read<T>(type: ValueType<T>, key: string, fallback: T | undefined, isSecret = false): T {
    requireText("A property's key", key);
    if (fallback !== undefined && (typeof fallback !== type.fallback || Number.isNaN(fallback))) {
      throw badArgument(`The fallback of ${type.name}(${JSON.stringify(key)})`, `a ${type.fallback}`, fallback);
    }
    const reading = (table: TrackedTable): T => {
      const text = table.get(key);
      const value = text === undefined ? fallback : type.parse(text);
      if (isSecret && typeof value === "string") rememberSecret(table.untracked, key, value);
      if (value !== undefined) return value;
      throw text === undefined
        ? missingProperty(table.untracked, key)
        : invalidProperty(table.untracked, key, text, type.expected);
    };
    if (fallback !== undefined && type === (TEXT as ValueType<unknown>))
      return this.#access.read(this.#namespace, reading);
    return this.#access.read(this.#namespace, reading, {
      method: type.name,
      key,
      rest: fallback === undefined ? "" : ", …",
    });
  }
}

function hasItemsAbove(table: TrackedTable, key: string): boolean {
  return (
    table.get(`${key}[0]`) !== undefined && table.query(`above ${key}`, (current) => isListOverEmpty(current, key))
  );
}

function isRecord(output: unknown): output is object {
  return typeof output === "object" && output !== null && !Array.isArray(output);
}

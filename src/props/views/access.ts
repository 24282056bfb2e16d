import type { Table } from "../model/table.js";

/** A table whose reads are recorded, so that a swap can tell which objects a change affects. */
export interface TrackedTable {
  /** The same table, for writing error messages only: nothing that is read from it is recorded. */
  readonly untracked: Table;
  /** Reads one key and records it, present or not. */
  get(key: string): string | undefined;
  /**
   * Runs a query that no single key answers, such as the list of keys, all keys under a prefix, or a key's origin. A
   * swap that changes the namespace runs the query again, and compares the two answers as JSON. Two queries with the
   * same `id` must be the same query.
   */
  query<Answer>(id: string, question: (table: Table) => Answer): Answer;
  /** Tells that the key's empty value was taken for something that it probably does not mean. */
  noteEmpty?(key: string, meaning: EmptyMeaning): void;
}

export type EmptyMeaning = "zero" | "on";

/** The call that a reading stands for, such as `integer("port", …)`, for telling readings apart and for messages. */
export interface ReadCall<T> {
  readonly method: string;
  readonly key: string;
  /** What follows the key, given the result. */
  readonly rest: string | ((result: T) => string);
  /** The schema of a `bind`. Calls that are otherwise alike may refuse different values. */
  readonly schema?: object;
}

/** How a view reaches the properties that its caller must see. The graph implements it. */
export interface PropsAccess {
  /**
   * Runs `reading` on the properties of the caller's generation.
   *
   * A reading that can fail also passes its `call`. If the caller is outside every singleton's factory, the reading is
   * then remembered, and a swap that would make it throw is refused.
   */
  read<T>(namespace: string, reading: (table: TrackedTable) => T, call?: ReadCall<T>): T;
}

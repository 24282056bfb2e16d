import type { Table } from "../model/table.js";
import type { Snapshot } from "../snapshots/snapshot.js";
import type { EmptyMeaning, TrackedTable } from "../views/access.js";

export type Reading = (table: TrackedTable) => unknown;

/** Something that a factory or a wire read from the properties, and the answer that it got. */
export interface Read {
  readonly namespace: string;
  /** The key whose change may change the answer; `undefined` when any key of the namespace may. */
  readonly key: string | undefined;
  /** Repeats the read on another table; `undefined` if the read was simply of the value of `key`. */
  readonly question: ((table: Table, id: string, snapshot: Snapshot) => string | undefined) | undefined;
  /** Identifies the question, so that a repeated one is not recorded again. */
  readonly id: string | undefined;
  readonly answer: string | undefined;
  /** The call that made the read, such as `integer("port")`, if that call can refuse a value. */
  readonly call?: { readonly method: string; readonly reading: Reading } | undefined;
}

/** Whatever records the reads of a factory. */
export interface Reader {
  record(read: Read): void;
}

/** Hears which keys of `app` any code asks for. */
export interface KeyLog {
  add(key: string, isSet: boolean): void;
  /** `bind` has made `output` of the keys below the prefix. */
  addBound(prefix: string, output: unknown): void;
  addList(key: string): void;
  addEmpty(key: string, meaning: EmptyMeaning): void;
}

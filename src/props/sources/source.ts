import type { VeranoError } from "../../errors/verano-error.js";
import type { FileSet } from "./file-set.js";
import type { ResourcesFolder } from "./resources-folder.js";
import type { RemoteSource } from "./remote/remote-source.js";
import type { RemoteValues } from "./remote/remote-values.js";
import type { Table } from "../model/table.js";

export type Remotes = ReadonlyMap<RemoteSource, RemoteValues>;

/** What the sources of one load share. */
export interface LoadState {
  readonly files: FileSet;
  /** Masks the secrets that are known so far. */
  readonly redact: (text: string) => string;
  /** The resources folder of the `app` namespace, if it has one. */
  readonly folder?: ResourcesFolder | undefined;
  /** The values to use of remote sources. One that is not among them gives its latest. */
  readonly remotes?: Remotes | undefined;
  /** Collects faulty placeholders. Without it, the first is thrown. */
  readonly onFault?: ((fault: VeranoError) => void) | undefined;
}

/** What a source gave at one load. */
export interface LoadResult {
  readonly table: Table;
  /**
   * Everything that the table was made from, starting with the source. The next load reuses the table if all of its
   * inputs are identical to these.
   */
  readonly inputs: readonly unknown[];
  /** The files that it was, or would have been, read from. */
  readonly paths: readonly string[];
  /** The warnings about it that belong to no single parsed file. */
  readonly warnings?: readonly VeranoError[];
  /** The resources folder, if the source is the one that names it. */
  readonly folder?: ResourcesFolder;
  /** The values of the remote sources that are in the table. */
  readonly remotes?: Remotes;
  /** Whether the user asked for these to be watched. */
  readonly watched?: boolean;
}

/** How a namespace is read. Loading changes nothing that a reader can see. */
export interface Source {
  load(loading: LoadState, previous: LoadResult | undefined): LoadResult;
  /** The active profiles, if this source selects files by them. */
  profiles?(): readonly string[] | undefined;
  /**
   * Makes the user's objects behind this source, such as an `AppProps`, show this table when they are read directly.
   */
  publish?(table: Table): void;
}

export function hasInputs(loaded: LoadResult | undefined, inputs: readonly unknown[]): loaded is LoadResult {
  return loaded?.inputs.length === inputs.length && inputs.every((input, i) => input === loaded.inputs[i]);
}

/** A source that always gives the same table. */
export function fixedSource(table: Table): Source {
  const loaded: LoadResult = { table, inputs: [], paths: [] };
  return { load: () => loaded };
}

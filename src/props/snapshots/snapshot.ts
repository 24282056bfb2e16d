import type { VeranoError } from "../../errors/verano-error.js";
import { textOfRule } from "../../files/canary-rule.js";
import { LayeredTable } from "../layers/layered-table.js";
import { QUALIFIERS } from "../model/namespaces.js";
import type { CanaryEntries, Table } from "../model/table.js";
import { Redaction } from "../secrets/redaction.js";
import { SecretMemory } from "../secrets/secret-memory.js";
import type { FileSet } from "../sources/file-set.js";
import type { LoadResult, Remotes } from "../sources/source.js";
import { tableChange, type TableChange } from "./table-change.js";

export type { TableChange };

const EMPTY: Table = new LayeredTable(
  [],
  () => "The context has no such namespace: check its name, or give it to the context.",
);

const NO_CANARIES: CanaryEntries = new Map();

/** All namespaces at one moment. It never changes. */
export class Snapshot {
  /** The warnings about its files that the snapshot before it did not have. */
  readonly warnings: readonly VeranoError[];
  /** The canaries that are in force: those that are written, but for any that is withdrawn. */
  readonly canaries: CanaryEntries;
  readonly #loaded: ReadonlyMap<string, LoadResult>;
  readonly #files: FileSet;
  /** Shared by all snapshots of one context. */
  readonly #memory: SecretMemory;
  #redaction: Redaction | undefined;

  constructor(loaded: ReadonlyMap<string, LoadResult>, files: FileSet, previous?: Snapshot, canaries?: CanaryEntries) {
    this.#loaded = loaded;
    this.#files = files;
    this.canaries = canaries ?? this.writtenCanaries();
    this.#memory = previous ? previous.#memory : new SecretMemory();
    for (const { table } of loaded.values()) this.#memory.attachTo(table);
    if (previous && [...loaded].some(([namespace, { table }]) => table !== previous.table(namespace))) {
      for (const secret of previous.#secrets().differences(this.#secrets())) this.#memory.rotated.add(secret);
    }
    const known = new Set(previous?.allWarnings().map(({ message }) => message));
    this.warnings = Object.freeze(this.allWarnings().filter(({ message }) => !known.has(message)));
  }

  /** The same properties as the successor of a later snapshot, whose secrets then stay masked. */
  after(later: Snapshot): Snapshot {
    return new Snapshot(this.#loaded, this.#files, later);
  }

  writtenCanaries(): CanaryEntries {
    return this.table(QUALIFIERS).canaries ?? NO_CANARIES;
  }

  /** The same properties, as if the canaries of those entries were not written. */
  withoutCanaries(entries: ReadonlySet<string>): Snapshot {
    const kept = [...this.writtenCanaries()].filter(([entry]) => !entries.has(entry));
    const isSame = kept.length === this.canaries.size && kept.every(([entry]) => this.canaries.has(entry));
    return isSame ? this : new Snapshot(this.#loaded, this.#files, this, new Map(kept));
  }

  allWarnings(): VeranoError[] {
    return [...this.#files.warnings(), ...[...this.#loaded.values()].flatMap(({ warnings = [] }) => warnings)];
  }

  /** The namespace's table, which is empty if the context has no such namespace or it failed to load. */
  table(namespace: string): Table {
    return this.#loaded.get(namespace)?.table ?? EMPTY;
  }

  /** The namespaces that differ; none, if the content is the same. */
  changesSince(previous: Snapshot): ReadonlyMap<string, TableChange> {
    const changes = new Map<string, TableChange>();
    for (const namespace of new Set([...this.#loaded.keys(), ...previous.#loaded.keys()])) {
      const change = tableChange(previous.table(namespace), this.table(namespace));
      if (change) changes.set(namespace, change);
    }
    const edited = [...this.canaries.keys(), ...previous.canaries.keys()].filter(
      (entry) => textOfRule(this.canaries.get(entry)) !== textOfRule(previous.canaries.get(entry)),
    );
    const { keys = [], exhaustive = true } = changes.get(QUALIFIERS) ?? {};
    if (edited.length > 0) changes.set(QUALIFIERS, { keys: [...new Set([...keys, ...edited])], exhaustive });
    return changes;
  }

  /**
   * Masks what has the form of a secret, and the secrets of any layer or the environment. Those that `secret()` has
   * read, and those that earlier reloads have replaced, are masked too.
   */
  redact(text: string): string {
    return this.redactor()(text);
  }

  /** `redact` for many texts in a row. For a user's own `Props`, it searches for the secrets only once. */
  redactor(): (text: string) => string {
    const secrets = this.#secrets();
    const rotated = this.#memory.rotated.all();
    return (text) => secrets.apply(text, rotated);
  }

  #secrets(): Redaction {
    const redaction = this.#redaction ?? redactionOf(this.#loaded);
    // A custom Props may reveal a new secret at any read, so the result is cached only if all tables are Verano's own.
    if ([...this.#loaded.values()].every(({ table }) => table instanceof LayeredTable)) this.#redaction = redaction;
    return redaction;
  }

  /** What a namespace's source gave, for the next load to reuse. */
  loaded(namespace: string): LoadResult | undefined {
    return this.#loaded.get(namespace);
  }

  /** The remote sources of all namespaces, each with the values that are in use here. */
  remotes(): Remotes {
    return new Map([...this.#loaded.values()].flatMap(({ remotes = [] }) => [...remotes]));
  }

  /** The files as they were read. */
  files(): FileSet {
    return this.#files;
  }
}

/**
 * Collects the secrets of every namespace except the qualifiers. Errors must be able to show a qualifier, even when its
 * key looks secret, as `TokenStoreComponent` does.
 */
export function redactionOf(loaded: ReadonlyMap<string, LoadResult>): Redaction {
  return new Redaction([...loaded].filter(([namespace]) => namespace !== QUALIFIERS).map(([, { table }]) => table));
}

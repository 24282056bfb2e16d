import { ignoreRejection } from "../../errors/arguments.js";
import { quoted } from "../../errors/naming.js";
import { VeranoError } from "../../errors/verano-error.js";
import { isPromise } from "../../platform/promises.js";
import type { Gap } from "../values/lists.js";
import type { Entry } from "./bound-entries.js";
import { KeyTree } from "./key-tree.js";
import { SchemaRun } from "./schema-run.js";
import type { SchemaIssue, SchemaResult, StandardSchema } from "./standard-schema.js";

const MOST_RUNS = 24;

/** What a schema makes of some entries, once their tree has learnt which names and shapes it wants. */
export class Fit<Output> {
  readonly tree: KeyTree;
  readonly result: SchemaResult<Output>;
  readonly gap: Gap | undefined;
  #unread: Map<string, number> | undefined;

  constructor(
    readonly entries: readonly Entry[],
    private readonly prefix: string,
    private readonly schema: StandardSchema<Output>,
  ) {
    this.tree = new KeyTree(entries, true);
    const { result, run } = this.#explore();
    this.result = result;
    this.gap = run.gap;
  }

  /** The same schema's fit of other entries. */
  with(entries: readonly Entry[]): Fit<Output> {
    return new Fit(entries, this.prefix, this.schema);
  }

  /** How many segments at the end of the entry's key the schema did not read. */
  unread(entry: Entry): number {
    this.#unread ??= this.#traceReads();
    return this.#unread.get(entry.key) ?? segmentsOf(entry);
  }

  /** The nodes that the schema's issues are about. An empty map is at fault for all that it lacks. */
  rejected(): Set<KeyTree> {
    const nodes = Array.from(this.result.issues ?? [], pathOf).flatMap((path) => {
      const parent = this.tree.at(path.slice(0, -1));
      const isBare = parent?.entries.every((entry) => entry.path.length === 0);
      return this.tree.at(path) ?? (isBare ? parent! : []);
    });
    return new Set(nodes);
  }

  #explore(): { result: SchemaResult<Output>; run: SchemaRun } {
    for (let runs = 0; runs < MOST_RUNS; runs++) {
      const run = new SchemaRun(true);
      const result = this.#attempt(run);
      if (result === undefined) continue;
      if (!run.learned && run.hidden.length > 0) {
        for (const member of run.hidden) member.reveal();
        continue;
      }
      for (const [node, isArray] of run.split) if (!isArray && node.reject(run)) run.learned = true;
      for (const issue of result.issues ?? []) if (this.tree.learn(pathOf(issue), run)) run.learned = true;
      if (run.learned) continue;
      // Some schemas return their input object. If that had probes in it, the schema is run once more without them.
      if (!run.hasProbes) return { result, run };
      break;
    }
    const run = new SchemaRun(false);
    return { result: this.#run(run), run };
  }

  /** Gives nothing if the schema threw at an array that it was given on trial, as code that expects a text may. */
  #attempt(run: SchemaRun): SchemaResult<Output> | undefined {
    try {
      return this.#run(run);
    } catch (error) {
      if (run.split.size === 0) throw error;
      for (const node of run.split.keys()) node.reject(run);
      return undefined;
    }
  }

  #traceReads(): Map<string, number> {
    const unread = new Map<string, number>();
    const seen = new Set<readonly Entry[]>();
    const onRead = (entries: readonly Entry[]): void => {
      if (seen.has(entries)) return;
      seen.add(entries);
      for (const entry of entries)
        unread.set(entry.key, Math.min(segmentsOf(entry), unread.get(entry.key) ?? Infinity));
    };
    this.#run(new SchemaRun(false, onRead));
    return unread;
  }

  #run(run: SchemaRun): SchemaResult<Output> {
    return resultOf(this.schema, this.tree.toInput(run), this.prefix);
  }
}

/** The number of dotted segments in the entry's path, however they are joined into names. */
export function segmentsOf({ path }: Entry): number {
  return path.reduce<number>((sum, name) => (typeof name === "string" ? sum + name.split(".").length : sum), 0);
}

export function pathOf({ path }: SchemaIssue): string[] {
  return Array.from(path ?? [], (segment) => String(typeof segment === "object" ? segment.key : segment));
}

function resultOf<Output>(schema: StandardSchema<Output>, input: unknown, prefix: string): SchemaResult<Output> {
  let result: SchemaResult<Output> | Promise<SchemaResult<Output>>;
  try {
    result = schema["~standard"].validate(input);
  } catch (cause) {
    // The thrown message may quote part of a secret, so it is kept only as the cause.
    throw new VeranoError(
      "INVALID_PROPERTY",
      `The schema for ${quoted(prefix)} threw instead of reporting an issue; see this error's cause.`,
      { cause },
    );
  }
  if (!isPromise(result)) return result;
  ignoreRejection(result);
  throw new VeranoError(
    "BAD_ARGUMENT",
    `The schema for ${quoted(prefix)} is asynchronous, or one of its checks threw. ` +
      "bind() needs its answer at once: move such checks into the factory.",
  );
}

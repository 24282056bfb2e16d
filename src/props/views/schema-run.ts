import type { Gap } from "../values/lists.js";
import type { Entry } from "./bound-entries.js";

/** A part of an input that can take another form. */
interface Rejectable {
  /** Moves on to its next form. Returns whether the next input will differ. */
  reject(run: SchemaRun): boolean;
}

/** What one run of the schema showed. */
export class SchemaRun {
  /** Whether the input has getters that find out which names the schema asks for. */
  readonly explores: boolean;
  /** If given, it hears of the entries below each property that the schema reads. */
  readonly onRead: ((entries: readonly Entry[]) => void) | undefined;
  /** Whether the input has such getters, or anything else that must not end up in the schema's output. */
  hasProbes = false;
  learned = false;
  /** The first gap in a list of the input. */
  gap: Gap | undefined;
  readonly hidden: { reveal(): void }[] = [];
  readonly rejected = new Set<Rejectable>();
  /** The values that were split at their commas on trial, each with whether the schema has treated it as an array. */
  readonly split = new Map<Rejectable, boolean>();

  constructor(explores: boolean, onRead?: SchemaRun["onRead"]) {
    this.explores = explores;
    this.onRead = onRead;
  }
}

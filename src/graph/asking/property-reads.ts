import type { ReadChecks } from "../../props/reads/read-checks.js";
import { ReadLog } from "../../props/reads/read-log.js";
import type { KeyLog } from "../../props/reads/read.js";
import { RecordingTable } from "../../props/reads/recording-table.js";
import type { PropsAccess, ReadCall, TrackedTable } from "../../props/views/access.js";
import type { ActiveBuilds } from "../building/active-builds.js";
import type { Generations } from "../generations/generations.js";
import { canaryAt } from "../model/canary.js";
import type { Cell } from "../model/cell.js";
import { Node } from "../model/node.js";
import type { Phase } from "../model/phase.js";
import type { Tracker } from "../tracking/tracker.js";

/** Answers a read of the properties from the caller's generation, and records it for later swaps. */
export class PropertyReads implements PropsAccess {
  /** For `describe()`: the reads of `app` that no current node would show, by the cell that made them, and those of other code. */
  readonly logs = new WeakMap<Cell, ReadLog>();
  readonly otherLog = new ReadLog();
  private isChecked = true;

  constructor(
    private readonly keys: KeyLog,
    private readonly phase: Phase,
    private readonly tracker: Tracker,
    private readonly generations: Generations,
    private readonly builds: ActiveBuilds,
    private readonly checks: ReadChecks,
  ) {}

  read<T>(namespace: string, reading: (table: TrackedTable) => T, call?: ReadCall<T>): T {
    const { tracker, generations, phase } = this;
    if (phase.now === "closed") throw phase.closedError("A property was read");
    const place = tracker.storedPlace();
    const { snapshot } = generations.seenFrom(place);
    const current = generations.current.snapshot;
    const reader = place instanceof Node ? place : tracker.fastCall(place);
    const keys = namespace === "app" ? this.keys : undefined;
    const isKeptByNode = place instanceof Node && place.shared && place.tracked;
    const log = keys && reader && !isKeptByNode ? this.logOf(reader.cell) : undefined;
    const table = new RecordingTable(
      snapshot,
      namespace,
      reader,
      reader && call && { method: call.method, reading },
      keys,
      log,
    );
    const result = reading(table);
    if (call?.method === "bind") keys?.addBound(call.key, result);
    if (call?.method === "values") keys?.addList(call.key);
    if (keys && (call?.method === "bind" || call?.method === "origin")) this.logOf(reader?.cell).addQuery(call, result);
    const named = call?.key ?? table.lastKey;
    // The command line never changes.
    if (namespace !== "cli") tracker.witness?.read(place, named, named && table.untracked.origin(named));
    this.builds.noteStep(place);
    if (call !== undefined && this.isChecked && !place?.tracked && canaryAt(place) === undefined) {
      const { method, key, rest, schema } = call;
      const check = {
        namespace,
        method,
        rest: typeof rest === "string" ? rest : rest(result),
        reading,
        schema,
        result,
      };
      this.checks.remember(key, !table.missed, check, snapshot === current ? undefined : current);
    }
    return result;
  }

  /** No swap is refused for what `work` reads. `describe()` runs users' schemas again, and those may read properties. */
  unchecked<T>(work: () => T): T {
    const { isChecked } = this;
    this.isChecked = false;
    try {
      return work();
    } finally {
      this.isChecked = isChecked;
    }
  }

  private logOf(cell: Cell | undefined): ReadLog {
    if (cell === undefined) return this.otherLog;
    const known = this.logs.get(cell);
    if (known !== undefined) return known;
    const log = new ReadLog();
    this.logs.set(cell, log);
    return log;
  }
}

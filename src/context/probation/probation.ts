import type { ReloadReport } from "../../contracts/events.js";
import type { Status } from "../../contracts/status.js";
import { quoted } from "../../errors/naming.js";
import { LONGEST_WAIT } from "../../errors/option-rules.js";
import { VeranoError, withoutPathLine } from "../../errors/verano-error.js";
import type { Graph } from "../../graph/graph.js";
import type { Declaration, Mark, SwapRequest } from "../../graph/types.js";
import { PROBATION_KEY } from "../../props/model/steering-keys.js";
import type { Table } from "../../props/model/table.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import type { RemoteSource } from "../../props/sources/remote/remote-source.js";
import type { Remotes } from "../../props/sources/source.js";
import { invalidProperty } from "../../props/values/property-errors.js";
import { DURATION } from "../../props/values/value-types.js";
import type { RequestCounts } from "../../requests/counts.js";
import type { Tally } from "../../requests/tally.js";
import { Edit } from "./edit.js";
import { Watch } from "./watch.js";

const WAYS_ON =
  "Verano writes no file, so correct the edit. To apply it as it is, call reload() or restart the process.";

function waysOn(edit: Edit, ofFiles: Edit | undefined): string {
  const names = Array.from(edit.remotes().keys(), ({ name }) => quoted(name));
  const ofRemotes = `The new values of ${names.join(" and ")} are set aside until they change. To apply them as they are, call the source's refresh().`;
  return [...(ofFiles ? [WAYS_ON] : []), ...(names.length > 0 ? [ofRemotes] : [])].join(" ");
}

/** How long `verano.probation` watches an edit; 0 if it is off. It throws for a bad value. */
function probationMs(snapshot: Snapshot): number {
  const table = snapshot.table("app");
  const text = settingOf(table) ?? "0";
  const ms = DURATION.parse(text);
  if (ms === undefined) throw invalidProperty(table, PROBATION_KEY, text, `${DURATION.expected}, or 0 for none`);
  return Math.min(ms, LONGEST_WAIT);
}

/** A user's own `Props` may throw for a key that it does not have. The search for `verano.strict` reports that. */
function settingOf(table: Table): string | undefined {
  try {
    return table.get(PROBATION_KEY);
  } catch {
    return undefined;
  }
}

/** What reverts have set aside that are not known to have helped yet. */
interface SetAside {
  readonly ofFiles: Edit | undefined;
  readonly remotes: Remotes;
}

/** An edit that has not passed yet. A further edit joins it. */
interface Case {
  edit: Edit;
  readonly baseline: readonly RequestCounts[];
  readonly mark: Mark;
  /** Keeps the requests since the edit out of later baselines. */
  readonly forgetRequests: () => void;
  /** The generations that its swaps have published. */
  readonly swaps: number[];
  /** The components whose `onStart` was failing already. Every swap tries those again. */
  readonly excused: readonly Declaration[];
  /** By its own revert, and by any whose check it has cut short. What earlier reverts have set aside stays so. */
  setAside: SetAside;
  /** Set once the edit is reverted: the properties to go back to if that does not help. */
  again?: Snapshot;
}

/** What a probation asks of whoever loads the properties. */
export interface Loader {
  /** Hears that a swap of the probation has published properties that were not just loaded. */
  restored(snapshot: Snapshot): void;
  /** Hears that a revert has not helped, so that the latest values of these sources are due, and any refused files. */
  cleared(sources: Iterable<RemoteSource>): void;
  withRemotes(snapshot: Snapshot, remotes: Remotes): Snapshot;
  /** Makes a function that gives the properties of a watched edit that is waiting for its turn. */
  newer(): () => Snapshot | undefined;
}

/** Watches the requests after an edit, reverts it if they are clearly worse than before, and checks that this has helped. */
export class Probation {
  private isOff = false;
  /** What was published, and failing to start, when the swap under way loaded its properties. */
  private before: Pick<Case, "excused"> & { readonly snapshot: Snapshot };
  private open: Case | undefined = undefined;
  private watch: Watch | undefined = undefined;
  /** The edit of the files that is reverted, for as long as no other files have been published. */
  private reverted: Edit | undefined = undefined;
  /** Counts the edits, so that a swap of the probation that is still in the queue can tell that it is out of date. */
  private edits = 0;
  private readonly requests: Tally;

  constructor(
    private readonly graph: Graph,
    private readonly loader: Loader,
  ) {
    this.requests = graph.scopes.requests;
    this.before = { snapshot: graph.snapshot(), excused: [] };
    this.requests.keepsMinute = probationMs(graph.snapshot()) > 0;
  }

  /** For a member of a fleet, where the push judges a change, and for a context that closes. */
  turnOff(): void {
    this.isOff = true;
    this.end();
  }

  /** A swap or a rehearsal has loaded these properties. It throws if they must be refused. */
  loaded(snapshot: Snapshot, isWatched: boolean): Snapshot {
    probationMs(snapshot);
    const { reverted, graph } = this;
    if (isWatched && reverted?.isIn(snapshot))
      throw new VeranoError(
        "REVERTED",
        `The configuration still has the reverted ${reverted.describe(snapshot)}, so it is refused. ${WAYS_ON}`,
      );
    this.before = { snapshot: graph.snapshot(), excused: graph.failedStarts().map(({ component }) => component) };
    return snapshot;
  }

  /** A swap has published the properties that it loaded: the files, or else only remote values. */
  published(snapshot: Snapshot, { changed }: ReloadReport, hasReadFiles: boolean): void {
    if (this.isOff) return;
    const { open, requests } = this;
    const wasReverted = open?.again !== undefined;
    if (hasReadFiles) this.reverted = undefined;
    const edit = new Edit(this.before.snapshot, snapshot, changed);
    // An edit of only a canary counts as none: the canary is judged by itself.
    if (edit.isEmpty()) {
      if (open === undefined) return;
      // Such a swap still builds anew what had failed to start.
      open.swaps.push(this.graph.generations().current);
      if (!wasReverted) open.edit = open.edit.plus(snapshot, []);
      // The files now say what the revert has restored, so only remote values can be left to apply again.
      else if (hasReadFiles && open.setAside.remotes.size === 0) this.end();
      else if (hasReadFiles) open.again = snapshot;
      return;
    }
    const ms = probationMs(snapshot);
    const wasOn = requests.keepsMinute;
    requests.keepsMinute = ms > 0;
    this.end();
    if (ms === 0) return;
    const baseline = open?.baseline ?? (wasOn ? requests.lastMinute() : requests.sinceStart());
    const next: Case =
      open && !wasReverted
        ? open
        : {
            edit,
            baseline,
            mark: this.graph.mark(),
            forgetRequests: requests.mark(),
            swaps: [],
            excused: this.before.excused,
            setAside: open?.setAside ?? { ofFiles: undefined, remotes: new Map() },
          };
    next.edit = next.edit.plus(snapshot, changed);
    next.swaps.push(this.graph.generations().current);
    this.open = next;
    this.watchEdit(next, ms);
  }

  status(): Pick<Status, "probation"> {
    return this.watch === undefined ? {} : { probation: this.watch.status() };
  }

  private watchEdit(open: Case, ms: number): void {
    this.watch = new Watch(this.requests, open.baseline, ms, 0, (isOver) => {
      const why = this.objection(open);
      if (why !== undefined && !open.edit.isEmpty()) this.revert(open, ms, why);
      else if (isOver) this.end();
    });
  }

  /** A sentence that says what has gone wrong since the case's swaps, if anything has. */
  private objection({ swaps, excused }: Case): string | undefined {
    const failed = this.graph
      .failedStarts()
      .find(({ component, swap }) => swaps.includes(swap) && !excused.includes(component));
    return failed === undefined ? this.watch!.verdict() : withoutPathLine(failed.error.message);
  }

  private revert(open: Case, ms: number, why: string): void {
    const { edit, baseline } = open;
    const ofFiles = this.partInFiles(edit);
    const reason = new VeranoError("REVERTED", `The ${edit.describe()} is reverted: ${why}\n${waysOn(edit, ofFiles)}`);
    const queued = this.loader.newer();
    const correction = (): Snapshot | undefined => {
      const newer = queued();
      return newer && !edit.isIn(newer) ? newer : undefined;
    };
    const onPublished = (): void => {
      open.forgetRequests();
      this.reverted = ofFiles ?? this.reverted;
      open.setAside = {
        ofFiles: ofFiles ?? open.setAside.ofFiles,
        remotes: new Map([...open.setAside.remotes, ...edit.remotes()]),
      };
      open.again = edit.edited;
      open.swaps.push(this.graph.generations().current);
      this.watch = new Watch(this.requests, baseline, ms, ms / 2, (isOver) => this.judgeRevert(open, isOver));
    };
    const onRefused = ({ message }: VeranoError): void => {
      // The correction may be refused too, so the edit is watched again until that is known.
      if (correction() !== undefined) return this.watchEdit(open, ms);
      this.end();
      this.warn(
        `The ${edit.describe()} should be reverted: ${why}\nBut it stays, so correct it yourself. The swap back was refused: ${message}`,
      );
    };
    this.restore(edit.passed, { reason, backTo: open.mark, newer: correction }, onPublished, onRefused);
  }

  /** The edit without its remote values, if anything is left of it. Only that is for the watcher to refuse. */
  private partInFiles(edit: Edit): Edit | undefined {
    if (edit.remotes().size === 0) return edit;
    try {
      const part = new Edit(edit.passed, this.loader.withRemotes(edit.edited, edit.passed.remotes()), edit.keys);
      return part.isEmpty() ? undefined : part;
    } catch {
      // The files cannot be loaded without those values, and so will be refused anyway.
      return undefined;
    }
  }

  private judgeRevert(open: Case, isOver: boolean): void {
    const { edit, setAside } = open;
    const why = this.objection(open);
    if (why === undefined) return isOver ? this.end() : undefined;
    const released = this.reverted === setAside.ofFiles ? this.reverted : undefined;
    const conclude = (outcome: string): void => {
      this.end();
      if (released !== undefined) this.reverted = undefined;
      this.warn(
        `Reverting the ${edit.describe()} did not help: ${why}\nLook for another cause, such as an outage. ${outcome}`,
      );
      this.loader.cleared(setAside.remotes.keys());
    };
    // All that was set aside comes back in this swap. In a swap of its own, it would be on probation again.
    const target = this.withValuesDue(released?.edited ?? open.again!, setAside.remotes);
    if (target !== open.again && target.changesSince(this.graph.snapshot()).size === 0)
      return conclude("The store no longer has the edit, so it is not applied again.");
    this.restore(
      target,
      {},
      () => conclude("The edit is applied again, for good."),
      ({ message }) => conclude(`The swap that would apply the edit again was refused: ${message}`),
    );
  }

  /** The target with the values that were set aside. Where a store has gone back to the published ones, those stay. */
  private withValuesDue(target: Snapshot, setAside: Remotes): Snapshot {
    const remotes = target.remotes();
    const due = new Map(this.graph.snapshot().remotes());
    for (const [source, values] of setAside)
      if (due.get(source)?.equals(source.latest()) === false) due.set(source, values);
    const hasThem = [...due].every(([source, values]) => remotes.get(source) === values);
    try {
      return hasThem ? target : this.loader.withRemotes(target, due);
    } catch {
      // The edited files cannot be loaded with those values, which the source's own swap will report.
      return target;
    }
  }

  /** Swaps to earlier properties, unless a further edit comes first. */
  private restore(
    target: Snapshot,
    request: SwapRequest,
    onPublished: () => void,
    onRefused: (error: VeranoError) => void,
  ): void {
    this.stopWatching();
    const { edits } = this;
    const load = (current: Snapshot): Snapshot => target.after(current);
    const published = (snapshot: Snapshot): void => {
      this.loader.restored(snapshot);
      this.requests.keepsMinute = probationMs(snapshot) > 0;
      onPublished();
    };
    const isWanted = (): boolean => this.edits === edits;
    this.graph.swap({ ...request, load, published, isWanted, background: true }, ({ error }) => {
      if (error !== undefined && !this.isOff) onRefused(error);
    });
  }

  private warn(message: string): void {
    this.graph.warn(new VeranoError("REVERTED", message));
  }

  private stopWatching(): void {
    this.watch?.stop();
    this.watch = undefined;
  }

  private end(): void {
    this.stopWatching();
    this.open = undefined;
    this.edits++;
  }
}

import type { ReloadReport } from "../../contracts/events.js";
import type { Status } from "../../contracts/status.js";
import { VeranoError, withoutPathLine } from "../../errors/verano-error.js";
import type { Graph } from "../../graph/graph.js";
import type { Declaration } from "../../graph/types.js";
import { PROBATION_KEY } from "../../props/model/steering-keys.js";
import type { Table } from "../../props/model/table.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import { invalidProperty } from "../../props/values/property-errors.js";
import { DURATION } from "../../props/values/value-types.js";
import type { RequestCounts } from "../../requests/counts.js";
import type { Tally } from "../../requests/tally.js";
import { LONGEST_WAIT } from "../options.js";
import { Edit } from "./edit.js";
import { Watch } from "./watch.js";

const WAYS_ON =
  "Verano writes no file, so correct the edit. To apply it as it is, call reload() or restart the process.";

/** How long `verano.probation` watches an edit; 0 if it is off. It throws for a bad value. */
export function probationMs(snapshot: Snapshot): number {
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

/** An edit that has not passed yet. A further edit joins it. */
interface Case {
  edit: Edit;
  readonly baseline: readonly RequestCounts[];
  /** Keeps the requests since the edit out of later baselines. */
  readonly forgetRequests: () => void;
  /** The generations that its swaps have published. */
  readonly swaps: number[];
  /** The components whose `onStart` was failing already. Every swap tries those again. */
  readonly excused: readonly Declaration[];
}

/** What a probation asks of whoever loads the properties. */
export interface Loader {
  /** Hears that a swap of the probation has published properties that were not just loaded. */
  restored(snapshot: Snapshot): void;
  /** Hears that files which were refused for a reverted edit no longer are. */
  cleared(): void;
}

/** Watches the requests after an edit, reverts it if they are clearly worse than before, and checks that this has helped. */
export class Probation {
  private isOff = false;
  /** What was published, and failing to start, when the swap under way loaded its properties. */
  private before: Pick<Case, "excused"> & { readonly snapshot: Snapshot };
  private open: Case | undefined = undefined;
  private watch: Watch | undefined = undefined;
  /** The edit that is reverted, for as long as nothing else has been loaded and published. */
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
        `The files still have the reverted ${String(reverted)}, so they are refused. ${WAYS_ON}`,
      );
    this.before = { snapshot: graph.snapshot(), excused: graph.failedStarts().map(({ component }) => component) };
    return snapshot;
  }

  /** A swap has published the properties that it loaded. */
  published(snapshot: Snapshot, { changed }: ReloadReport): void {
    if (this.isOff) return;
    const { open, requests } = this;
    const wasReverted = this.reverted !== undefined;
    this.reverted = undefined;
    if (changed.length === 0) {
      // The files now say what a revert has restored, so there is no edit to apply again.
      if (wasReverted) this.end();
      return;
    }
    const ms = probationMs(snapshot);
    const wasOn = requests.keepsMinute;
    requests.keepsMinute = ms > 0;
    this.end();
    if (ms === 0) return;
    const baseline = open?.baseline ?? (wasOn ? requests.lastMinute() : requests.sinceStart());
    const edit = new Edit(this.before.snapshot, snapshot, changed);
    const next =
      open && !wasReverted
        ? open
        : { edit, baseline, forgetRequests: requests.mark(), swaps: [], excused: this.before.excused };
    next.edit = next.edit.plus(snapshot, changed);
    next.swaps.push(this.graph.generations().current);
    this.open = next;
    this.watch = new Watch(requests, baseline, ms, 0, (isOver) => this.judgeEdit(next, ms, isOver));
  }

  status(): Pick<Status, "probation"> {
    return this.watch === undefined ? {} : { probation: this.watch.status() };
  }

  private judgeEdit(open: Case, ms: number, isOver: boolean): void {
    const failedStart = this.graph
      .failedStarts()
      .find(({ component, swap }) => open.swaps.includes(swap) && !open.excused.includes(component));
    const verdict = this.watch!.verdict();
    const why = failedStart ? withoutPathLine(failedStart.error.message) : verdict && `${verdict}.`;
    if (why !== undefined && !open.edit.isEmpty()) this.revert(open, ms, why);
    else if (isOver) this.end();
  }

  private revert(open: Case, ms: number, why: string): void {
    const { edit, baseline } = open;
    const reason = new VeranoError("REVERTED", `The ${String(edit)} is reverted: ${why}\n${WAYS_ON}`);
    const published = (): void => {
      open.forgetRequests();
      this.reverted = edit;
      this.watch = new Watch(this.requests, baseline, ms, ms / 2, (isOver) => this.judgeRevert(edit, isOver));
    };
    this.restore(edit.passed, reason, published, (error) => {
      this.end();
      this.warn(
        `The ${String(edit)} should be reverted: ${why}\nBut it stays, so correct it yourself. The swap back was refused: ${error.message}`,
      );
    });
  }

  private judgeRevert(edit: Edit, isOver: boolean): void {
    const verdict = this.watch!.verdict();
    if (verdict === undefined) return isOver ? this.end() : undefined;
    const finding = `Reverting the ${String(edit)} did not help: ${verdict}. So look for another cause, such as an outage.`;
    const conclude = (outcome: string): void => {
      this.end();
      this.reverted = undefined;
      this.warn(`${finding} ${outcome}`);
      this.loader.cleared();
    };
    this.restore(
      edit.edited,
      undefined,
      () => conclude("The edit is applied again, for good."),
      (error) => conclude(`The swap that would apply the edit again was refused: ${error.message}`),
    );
  }

  /** Swaps to earlier properties, unless a further edit comes first. */
  private restore(
    target: Snapshot,
    reason: VeranoError | undefined,
    onPublished: () => void,
    onRefused: (error: VeranoError) => void,
  ): void {
    this.stopWatching();
    const { edits } = this;
    const published = (snapshot: Snapshot): void => {
      this.loader.restored(snapshot);
      this.requests.keepsMinute = probationMs(snapshot) > 0;
      onPublished();
    };
    const isWanted = (): boolean => this.edits === edits;
    this.graph.swap(
      { load: (current) => target.after(current), published, isWanted, reason, background: true },
      ({ error }) => {
        if (error !== undefined && !this.isOff) onRefused(error);
      },
    );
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

import { encode } from "../model/format.js";
import { HEAD, ROLLOUT, historyKey, releaseKey } from "../model/keys.js";
import type { Head, Outcome } from "../model/records.js";
import type { ReleaseId } from "../model/release.js";
import { hashOf } from "../model/release.js";
import type { Condition, Operation } from "../model/store.js";
import type { PushPlan } from "./push-plan.js";
import type { Records } from "./reading.js";
export const MOST_PUSHES = 100;
/** A transaction may have 128 operations. */
const MOST_PRUNED = 40;

/** The writes that give a push its number and its entry in the history, worked out from one read of the whole fleet. */
export class Ledger {
  readonly id: ReleaseId;
  readonly head: Head;

  constructor(
    private readonly records: Records,
    private readonly plan: PushPlan,
  ) {
    this.head = records.head();
    // Members know of higher numbers than the store does, if that was wiped or restored.
    const known = records.members().flatMap(({ report }) => [report.release, report.stable]);
    const listed = records.history().at(-1)?.release ?? 0;
    this.id = { release: Math.max(this.head.last, listed, ...known) + 1, hash: hashOf(plan.files) };
  }

  /** Holds if no other push has begun since the read. Every push writes the head as it begins. */
  isUnchanged(): Condition {
    return { key: HEAD, modified: this.records.entry(HEAD)?.modified ?? 0 };
  }

  /** A dry run takes no number for good, and its files go with its lease. */
  opening(lease: string): Operation[] {
    if (this.plan.dryRun) return [{ put: HEAD, value: encode("head", this.head) }, this.files(lease)];
    const head = { ...this.head, last: this.id.release };
    return [
      { put: HEAD, value: encode("head", head) },
      this.files(undefined),
      ...this.closing("abandoned"),
      ...this.pruning(),
    ];
  }

  closing(outcome: Outcome): Operation[] {
    if (this.plan.dryRun) return [];
    const { release } = this.id;
    const members = this.records.started().length;
    const entry = { put: historyKey(release), value: encode("push", { ...this.plan, ...this.id, outcome, members }) };
    const head = { ...this.id, previous: this.head.release, last: release };
    return outcome === "stable" ? [entry, { put: HEAD, value: encode("head", head) }] : [entry];
  }

  forcing(): Operation[] {
    return [this.files(undefined), ...this.closing("stable"), ...this.pruning(), { delete: ROLLOUT }];
  }

  private files(lease: string | undefined): Operation {
    return {
      put: releaseKey(this.id.release),
      value: encode("release", { ...this.id, files: this.plan.files }),
      lease,
    };
  }

  private pruning(): Operation[] {
    return this.records
      .history()
      .slice(0, 1 - MOST_PUSHES)
      .filter(({ release }) => release !== this.head.release && release !== this.head.previous)
      .slice(0, MOST_PRUNED)
      .flatMap(({ release }) => [{ delete: historyKey(release) }, { delete: releaseKey(release) }]);
  }
}

import type { ReloadReport } from "../../contracts/events.js";
import type { Health } from "../../contracts/status.js";
import { VeranoError } from "../../errors/verano-error.js";
import { appliesTo } from "../../props/values/qualifier-entry.js";
import type { CanaryReport, Failure, ProbeFailures, RequestsReport, Rollout, TrialReport } from "../model/records.js";
import type { Release } from "../model/release.js";
const LONGEST_MESSAGE = 1000;
const MOST_FAILURES = 20;
const MOST_DOUBTS = 10;

/** A canary that a release adds or edits, by the name of its entry. */
export interface EditedCanary {
  readonly entry: string;
  readonly qualifier: string;
}

/** What a rehearsal has shown. Unless it says otherwise, the release is taken to change the member. */
export interface Rehearsal extends Partial<ReloadReport> {
  readonly unapplied: ReloadReport["unapplied"];
  readonly doubts?: readonly VeranoError[];
  readonly canaries?: readonly EditedCanary[];
  /** The doubt for which `verano.strict` refuses the release. */
  readonly objection?: VeranoError | undefined;
}

/** One member's part in one rollout. */
export class Trial {
  /** Its content, once that is fetched. */
  release: Release | undefined = undefined;
  failing: ProbeFailures | undefined = undefined;
  unapplied: readonly string[] | undefined = undefined;
  unchanged = false;
  doubts: readonly Failure[] = [];
  requests: RequestsReport | undefined = undefined;
  earlierRequests: readonly RequestsReport[] = [];
  refusal: Failure | undefined = undefined;
  private canaries: readonly EditedCanary[] = [];
  /** The first failed probe or withdrawal that counts against the release. */
  private failure: Failure | undefined = undefined;
  confirmed = 0;
  dropped = false;
  isRehearsing = false;

  constructor(
    /** The rollout as it was last read. */
    public rollout: Rollout,
    readonly place: number,
  ) {}

  needsRehearsal(): boolean {
    return !this.dropped && !this.isRehearsing && this.unapplied === undefined && this.refusal === undefined;
  }

  /** The release, if the member is to run it now: never before its own rehearsal has passed. */
  toRun(): Release | undefined {
    const isOn =
      !this.dropped &&
      this.unapplied !== undefined &&
      this.refusal === undefined &&
      this.place <= this.rollout.swapUpTo;
    return isOn ? this.release : undefined;
  }

  noteRehearsal({ changed, rebuilt, unapplied, doubts = [], canaries = [], objection }: Rehearsal): void {
    this.doubts = doubts.slice(0, MOST_DOUBTS).map(failureOf);
    // A doubt must not bar the way back to a release that has served.
    if (objection !== undefined && !this.rollout.rollback) {
      this.refusal = failureOf(objection);
      return;
    }
    this.unchanged = changed?.length === 0 && rebuilt?.length === 0;
    this.unapplied = unapplied;
    this.canaries = this.rollout.rollback ? [] : canaries;
  }

  /** Takes a health that was found on the release, by a check that began after request number `confirm`. */
  noteHealth({ ok, failures }: Health, confirm: number): void {
    const [failure] = newFailures(failures, this.failing ?? []);
    // It is kept, so that the command sees a probe that failed only for a moment.
    if (failure !== undefined) this.failure ??= { code: "BUILD_FAILED", message: shortened(failure.message) };
    else if (ok || failures.length > 0) this.confirmed = confirm;
  }

  /** A withdrawal from before the swap counts too, as an edit of its percentage or subjects would not undo it. */
  noteCanaries(reports: readonly CanaryReport[]): void {
    for (const { component, qualifier, withdrawal } of reports)
      if (this.canaries.some((edited) => edited.qualifier === qualifier && appliesTo(edited.entry, component)))
        this.failure ??= withdrawal;
  }

  report(): TrialReport {
    const { failing, unapplied, doubts, requests, earlierRequests, confirmed } = this;
    return {
      id: this.rollout.id,
      failing,
      unapplied,
      unchanged: this.unchanged || undefined,
      doubts: doubts.length > 0 ? doubts : undefined,
      requests,
      earlierRequests: earlierRequests.length > 0 ? earlierRequests : undefined,
      error: this.refusal ?? this.failure,
      confirmed,
      dropped: this.dropped || undefined,
    };
  }
}

/** The failures of components that were not failing before. */
export function newFailures(failures: ProbeFailures, before: ProbeFailures): ProbeFailures {
  return failures.filter(({ component }) => !before.some((known) => known.component === component));
}

/** The messages of Verano's errors are masked already. Any other error is not quoted, as it may hold a secret. */
export function failureOf(error: unknown): Failure {
  if (error instanceof VeranoError) return { code: error.code, message: shortened(error.message) };
  return { code: "BUILD_FAILED", message: "An error that is not Verano's was thrown." };
}

/** Keeps a report small: past the first few, a failure gives only its component. */
export function briefly(failures: ProbeFailures): ProbeFailures {
  return failures.map(({ component, message }, at) => ({
    component,
    message: at < MOST_FAILURES ? shortened(message) : "",
  }));
}

function shortened(message: string): string {
  return message.length > LONGEST_MESSAGE ? `${message.slice(0, LONGEST_MESSAGE)}…` : message;
}

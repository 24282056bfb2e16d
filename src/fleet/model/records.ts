import type { Health } from "../../contracts/status.js";
import type { RequestCounts } from "../../requests/counts.js";
import type { Release, ReleaseId } from "./release.js";

/** Which release is stable. */
export interface Head extends ReleaseId {
  /** The release that was stable before it, or 0. */
  readonly previous: number;
  /** The highest number that a push has taken. */
  readonly last: number;
}

export const NO_HEAD: Head = { release: 0, hash: "", previous: 0, last: 0 };

/** A push in progress, on its command's lease. It names members by their places, so its size does not grow with the fleet. */
export interface Rollout extends ReleaseId {
  readonly id: string;
  readonly author: string;
  readonly stage: "rehearsal" | "wave";
  /** The members whose place is at most this are to rehearse the release; and, once they have, to swap to it. */
  readonly rehearseUpTo: number;
  readonly swapUpTo: number;
  /** Counts the requests that the members on the release confirm their health. */
  readonly confirm: number;
  /** The number of the wave. Members count their requests only if it is set. */
  readonly wave?: number | undefined;
  /** Whether the members of that wave have swapped, and its bake has begun. */
  readonly baking?: boolean | undefined;
  /** Whether it is a rollback. */
  readonly rollback?: boolean | undefined;
}

export interface Failure {
  readonly code: string;
  readonly message: string;
}

export type ProbeFailures = Health["failures"];

/** One member's requests in one wave. */
export interface RequestsReport {
  readonly wave: number;
  /** Those of the minute before it swapped. It is absent while the member is on the stable release. */
  readonly before?: RequestCounts | undefined;
  /** Those since the wave began, or since its swap in this wave. */
  readonly during: RequestCounts;
  /** On the stable release, the part of those since the bake began. */
  readonly inBake?: RequestCounts | undefined;
}

/** How far one member has got in one rollout. */
export interface TrialReport {
  readonly id: string;
  /** The probes that failed before it rehearsed. */
  readonly failing?: ProbeFailures | undefined;
  /** Set once the rehearsal has passed: the pinned components that the release would leave stale. */
  readonly unapplied?: readonly string[] | undefined;
  /** The rehearsal has shown that the release changes nothing for this member. */
  readonly unchanged?: boolean | undefined;
  /** What the rehearsal found doubtful. */
  readonly doubts?: readonly Failure[] | undefined;
  readonly requests?: RequestsReport | undefined;
  /** Those of the waves that are over, which may still fail. */
  readonly earlierRequests?: readonly RequestsReport[] | undefined;
  /** Why it refused the release; or the first probe that failed on it, or withdrawal of a canary that it adds or edits. */
  readonly error?: Failure | undefined;
  /** The last request to confirm its health that it has met. */
  readonly confirmed: number;
  /** It has lost its lease, and takes no further part. */
  readonly dropped?: boolean | undefined;
}

/** One canary in one member, with the requests of both sides since its entry was last edited. */
export interface CanaryReport {
  readonly component: string;
  readonly qualifier: string;
  readonly percent: number;
  readonly canary: RequestCounts;
  readonly usual: RequestCounts;
  /** Why the member has withdrawn it. */
  readonly withdrawal?: Failure | undefined;
}

/** What a member says of itself, on its own lease. `release` and `hash` are what it runs. */
export interface Report extends ReleaseId {
  readonly id: string;
  readonly host: string;
  readonly pid: number;
  /** The highest stable release that it has seen. */
  readonly stable: number;
  readonly healthy: boolean;
  readonly failures: ProbeFailures;
  /** Why it does not run the stable release. */
  readonly error?: Failure | undefined;
  /** Why it has refused a change to its local layers. */
  readonly localError?: Failure | undefined;
  readonly canaries?: readonly CanaryReport[] | undefined;
  readonly trial?: TrialReport | undefined;
  /** It closed during a rollout. This last report lives on the rollout's lease, and tells its going from a death. */
  readonly left?: boolean | undefined;
}

export type Outcome = "stable" | "refused" | "rolled-back" | "abandoned";

/** One push. It is written as `abandoned` when the push begins, which stays true if its command is killed. */
export interface Push extends ReleaseId {
  readonly id: string;
  /** In the form of ISO 8601. */
  readonly at: string;
  readonly author: string;
  readonly message: string;
  readonly outcome: Outcome;
  /** How many members had started when it began. */
  readonly members?: number | undefined;
  /** For a rollback, the release whose files it pushed again. */
  readonly restores?: number | undefined;
}

/** What a member keeps on disk. */
export interface CachedRelease extends Release {
  /** When it was written, in the form of ISO 8601. */
  readonly at: string;
}

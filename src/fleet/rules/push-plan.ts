import type { ErrorCode } from "../../errors/verano-error.js";
import { VeranoError } from "../../errors/verano-error.js";
import type { RequestCounts } from "../../requests/counts.js";
import type { Failure, Report } from "../model/records.js";
import type { ReleaseFiles, ReleaseId } from "../model/release.js";
import { failureOf } from "./trial.js";
/** A number of members, or a share of them. */
export type Share = { readonly count: number } | { readonly percent: number };

/** What a push is to do. The files have passed the stage `check`. */
export interface PushPlan {
  /** Tells this push from every other. */
  readonly id: string;
  readonly files: ReleaseFiles;
  readonly at: string;
  readonly author: string;
  readonly message: string;
  /** Running totals. A last wave of all the rest is added if they stop short. */
  readonly waves: readonly Share[];
  /** One time for all waves, or one for each of `waves`. */
  readonly bakeMs: number | readonly number[];
  /** A bake goes on until the release has served this many requests in its wave. */
  readonly minRequests?: number | undefined;
  readonly ignoreRequests?: boolean;
  readonly minMembers?: number | undefined;
  /** For a rollback, the release whose files these are. */
  readonly restores?: number | undefined;
  readonly timeoutMs: number;
  readonly tolerate: Share;
  readonly dryRun: boolean;
  readonly force: boolean;
  readonly allowUnapplied: boolean;
  /** The record of the stable release is missing or damaged, so even the same content must be written again. */
  readonly isStableLost?: boolean;
  /** Ends the push, as a fault would. */
  readonly signal: AbortSignal;
}

export interface Fault extends Failure {
  readonly member?: string;
}

/** The requests on the release, and those that the members still on the stable release have served meanwhile. */
export interface PushRequests {
  readonly release: RequestCounts;
  readonly stable: RequestCounts;
}

export interface WaveRequests extends PushRequests {
  /** Those of the members on the release, in the minute before each swapped. */
  readonly before: RequestCounts;
}

export interface PushResult {
  readonly ok: boolean;
  /** The number that the push took; or, if it ended at `check`, that of the stable release. */
  readonly release: number;
  readonly stage: "check" | "rehearsal" | "wave" | "done";
  readonly faults: readonly Fault[];
  /** It could not be learnt whether the last transaction took effect. */
  readonly isUnknown: boolean;
  /** The sums of all waves, if any request was counted. */
  readonly requests?: PushRequests;
}

export interface WaveNumber {
  readonly number: number;
  readonly of: number;
}

/** What a push tells as it goes. A `progress` is repeated at each look at the members, whether or not `done` has grown. */
export type PushEvent =
  | { readonly type: "begun"; readonly release: number; readonly members: number }
  | {
      readonly type: "progress";
      /** `back` is the way back to the stable release after a fault, and `follow` the way to a forced one. */
      readonly step: "rehearsal" | "swap" | "confirm" | "back" | "follow";
      readonly wave?: WaveNumber | undefined;
      readonly done: number;
      readonly total: number;
    }
  | { readonly type: "bake"; readonly wave: WaveNumber; readonly ms: number; readonly members: number }
  /** The counts of the wave so far, at each look. */
  | { readonly type: "requests"; readonly wave: number; readonly counts: WaveRequests }
  /** The time of the bake is up, and it goes on until the release has served that many requests. */
  | { readonly type: "prolonged"; readonly least: number }
  /** Of the members that the release changes, those that this wave has added have left, or all that had taken it. */
  | { readonly type: "deserted"; readonly by: "wave" | "all" }
  | { readonly type: "doubt"; readonly doubt: Fault }
  | { readonly type: "warning"; readonly warning: Fault }
  | { readonly type: "note"; readonly member: string; readonly message: string }
  /** The last transaction is about to be sent, so from here on the release may be stable. */
  | { readonly type: "commit" }
  /** The push has failed, and the members are about to go back. Its result repeats these faults. */
  | { readonly type: "failed"; readonly faults: readonly Fault[] };

/** Thrown to end a push. */
export class PushFailure extends Error {
  constructor(readonly faults: readonly Fault[]) {
    super(faults.map(({ message }) => message).join("\n"));
  }
}

export function pushFailure(code: ErrorCode, message: string): PushFailure {
  return new PushFailure([{ code, message }]);
}

export function interrupted(): PushFailure {
  return pushFailure("CLOSED", "The push was interrupted.");
}

export function behindFault({ id, release, error }: Report, stable: ReleaseId): Fault {
  const message = `It runs release ${release}, and release ${stable.release} is stable. ${error?.message ?? "It has yet to follow."}`;
  return { member: id, code: error?.code ?? "NOT_READY", message };
}

export function faultsOf(error: unknown): readonly Fault[] {
  if (error instanceof PushFailure) return error.faults;
  if (error instanceof VeranoError) return [failureOf(error)];
  throw error;
}

/** How many members run the release after each wave. The last takes all that there are by then. */
export function waveTotals(waves: readonly Share[], members: number): number[] {
  const totals = waves.map((share) => totalOf(share, members));
  return [
    ...totals.filter((total, at) => total < members && totals.slice(0, at).every((earlier) => earlier < total)),
    Infinity,
  ];
}

/** The bake of the wave with that total. The last wave has the last of a list, whichever waves were skipped. */
export function bakeOf({ waves, bakeMs }: PushPlan, total: number, members: number): number {
  if (typeof bakeMs === "number") return bakeMs;
  return bakeMs.at(total === Infinity ? -1 : waves.findIndex((share) => totalOf(share, members) === total))!;
}

function totalOf(share: Share, members: number): number {
  return Math.max(1, "count" in share ? share.count : Math.ceil((share.percent * members) / 100));
}

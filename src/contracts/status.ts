import type { ErrorCode } from "../errors/verano-error.js";
import type { RequestCounts } from "../requests/counts.js";
import type { ReloadReport } from "./events.js";

/** What `health()` found. It is not `ok` while the context first starts, or once it closes, even with no failure. */
export interface Health {
  readonly ok: boolean;
  readonly failures: readonly { readonly component: string; readonly message: string }[];
}

/** What a context is doing, as plain data. */
export interface Status {
  /** `starting` lasts as long as the first `start()`. */
  readonly phase: "starting" | "open" | "closing" | "closed";
  /** Counts from 1, and grows by one with each swap that publishes a change. */
  readonly generation: number;
  /** The components whose async factories have not finished. */
  readonly building: readonly string[];
  /** The earlier generations that are still in use, and how many scopes see each. */
  readonly draining: readonly { readonly generation: number; readonly scopes: number }[];
  /** The pinned components that are stale, and stay so until a restart. */
  readonly unapplied: readonly string[];
  /**
   * While an edit, or its revert, is watched under `verano.probation`: when that ends, as `Date.now()` counts, the
   * requests of the baseline, and those since the swap.
   */
  readonly probation?: { readonly until: number; readonly before: RequestCounts; readonly after: RequestCounts };
  /** The canaries of qualifiers.xml, if it has any, with the requests of both sides since each entry was last edited. */
  readonly canaries?: readonly {
    readonly component: string;
    readonly qualifier: string;
    readonly percent: number;
    readonly withdrawn: boolean;
    readonly canary: RequestCounts;
    readonly usual: RequestCounts;
  }[];
  /** The remote sources, if there are any: when a load last succeeded, as `Date.now()` counts, and why the latest failed. */
  readonly sources?: readonly {
    readonly name: string;
    readonly loadedAt: number;
    readonly error?: { readonly code: ErrorCode; readonly message: string };
  }[];
  /** How the last swap ended, and when, as `Date.now()` counts. A rehearsal is no swap. */
  readonly lastSwap?:
    | { readonly at: number; readonly report: ReloadReport; readonly error?: undefined }
    | {
        readonly at: number;
        readonly report?: undefined;
        readonly error: { readonly code: ErrorCode; readonly message: string };
      };
}

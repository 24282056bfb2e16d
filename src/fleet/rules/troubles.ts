import type { Failure } from "../model/records.js";

export type Work = "read" | "renewal" | "report";

/** What is wrong between a member and the store. It tells news from repeats, so that each gets one warning. */
export class Troubles {
  /** An outage lasts until every kind of work that it has failed gets an answer. */
  private readonly unanswered = new Set<Work>();
  private readonly faults = new Map<Work, Failure>();
  private outagesEnded = 0;

  constructor(isCutOff: boolean) {
    if (isCutOff) this.unanswered.add("read");
  }

  /** Why the member cannot follow the store, though that answers. */
  current(): Failure | undefined {
    return this.faults.get("read") ?? this.faults.get("renewal") ?? this.faults.get("report");
  }

  /** Returns a function that takes the outcome of the work, and tells whether that is a failure not heard of yet. */
  begin(work: Work): (failure?: Failure) => boolean {
    const { faults, outagesEnded, unanswered } = this;
    return (failure) => {
      // This says that the lease has expired, which the next renewal mends.
      if (failure?.code === "CLOSED") return false;
      if (failure?.code === "UNREACHABLE") {
        // A request that was lost in an outage can meet its deadline after that has ended.
        if (outagesEnded !== this.outagesEnded) return false;
        const isFirst = unanswered.size === 0;
        unanswered.add(work);
        return isFirst;
      }
      const wasUnanswered = unanswered.delete(work);
      if (wasUnanswered && unanswered.size === 0) this.outagesEnded++;
      const isKnown = [...faults.values()].some(({ message }) => message === failure?.message);
      if (failure === undefined) faults.delete(work);
      else faults.set(work, failure);
      return failure !== undefined && !isKnown;
    };
  }
}

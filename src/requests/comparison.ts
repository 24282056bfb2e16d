import { isClearlyWorse } from "./clearly-worse.js";
import { type RequestCounts, sumOf } from "./counts.js";
import { Tally } from "./tally.js";

/** Counts two streams of requests that run side by side, and says when the suspect is clearly worse than the usual one. */
export class Comparison {
  readonly suspect = new Tally();
  readonly usual = new Tally();
  /** The counts of all their requests. */
  readonly counts = { suspect: this.suspect.follow(), usual: this.usual.follow() };
  /** What stands in for the usual side while that has no requests. */
  private readonly lastUsual: RequestCounts;

  /** `earlier` is the comparison that this one replaces. */
  constructor(earlier: Comparison | undefined) {
    this.suspect.keepsMinute = true;
    this.usual.keepsMinute = true;
    this.lastUsual = earlier?.orLast(earlier.counts.usual) ?? { total: 0, failed: 0 };
  }

  /** If the suspect is clearly worse, in all or over the last minute, the counts of both sides that show it. */
  verdict(): readonly [suspect: RequestCounts, usual: RequestCounts] | undefined {
    const { suspect, usual } = this;
    const spans = [
      [this.counts.suspect, this.orLast(this.counts.usual)],
      [sumOf(suspect.lastMinute()), this.orLast(sumOf(usual.lastMinute()))],
    ] as const;
    return spans.find(([ofSuspect, ofUsual]) => isClearlyWorse(ofSuspect, ofUsual));
  }

  private orLast(counts: RequestCounts): RequestCounts {
    return [counts, this.counts.usual].find(({ total }) => total > 0) ?? this.lastUsual;
  }
}

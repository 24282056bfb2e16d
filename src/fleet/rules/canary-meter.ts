import type { Clock } from "../model/clock.js";
import type { CanaryReport } from "../model/records.js";

const COUNTS_EVERY_MS = 10_000;

/** Holds the counts of a member's canaries still in its report, as each change of them is a write. */
export class CanaryMeter {
  private held: readonly CanaryReport[] = [];
  private heldAt = -Infinity;

  constructor(private readonly clock: Clock) {}

  /** What to report of the canaries as they are now. Any change but that of their counts shows at once. */
  reportOf(canaries: readonly CanaryReport[]): readonly CanaryReport[] | undefined {
    const now = this.clock.now();
    if (now - this.heldAt >= COUNTS_EVERY_MS || withoutCounts(canaries) !== withoutCounts(this.held))
      [this.held, this.heldAt] = [canaries, now];
    return this.held.length > 0 ? this.held : undefined;
  }
}

function withoutCounts(canaries: readonly CanaryReport[]): string {
  return JSON.stringify(canaries.map((report) => ({ ...report, canary: undefined, usual: undefined })));
}

import type { Status } from "../../contracts/status.js";
import { isClearlyWorse } from "../../requests/clearly-worse.js";
import { failedOf, type RequestCounts, sumOf } from "../../requests/counts.js";
import type { Tally } from "../../requests/tally.js";

const LOOK_MS = 250;

/** One stretch of time after a swap, whose requests are compared with a baseline. It keeps no process alive. */
export class Watch {
  private readonly until: number;
  private readonly sinceSwap: RequestCounts;
  private judged: RequestCounts | undefined = undefined;
  private readonly timers: NodeJS.Timeout[] = [];
  private nextLook: NodeJS.Timeout | undefined = undefined;

  /** Only the requests that begin after `graceMs` are judged. `look` is called four times a second, and at the end. */
  constructor(
    private readonly requests: Tally,
    private readonly baseline: readonly RequestCounts[],
    ms: number,
    graceMs: number,
    private readonly look: (isOver: boolean) => void,
  ) {
    this.until = Date.now() + ms;
    this.sinceSwap = requests.follow();
    const judge = (): void => {
      this.judged = requests.follow();
    };
    if (graceMs === 0) judge();
    else this.timers.push(setTimeout(judge, graceMs).unref());
    this.timers.push(setTimeout(look, ms, true).unref());
    this.lookLater();
  }

  /** If the requests are clearly worse than the baseline, a sentence that gives the counts of both. */
  verdict(): string | undefined {
    const before = sumOf(this.baseline);
    if (this.judged === undefined || !isClearlyWorse(this.judged, before)) return undefined;
    return `${failedOf(this.judged)} requests failed, against ${failedOf(before)} before the edit.`;
  }

  status(): NonNullable<Status["probation"]> {
    return { until: this.until, before: sumOf(this.baseline), after: { ...this.sinceSwap } };
  }

  stop(): void {
    for (const timer of [...this.timers, this.nextLook]) clearTimeout(timer);
    this.requests.unfollow(this.sinceSwap);
    if (this.judged !== undefined) this.requests.unfollow(this.judged);
  }

  private lookLater(): void {
    this.nextLook = setTimeout(() => {
      this.lookLater();
      this.look(false);
    }, LOOK_MS).unref();
  }
}

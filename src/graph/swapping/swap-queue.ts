import { soon } from "../../platform/scheduling.js";
import { drive, type Steps } from "../../platform/steps.js";
import type { ActiveBuilds } from "../building/active-builds.js";
import type { Tracker } from "../tracking/tracker.js";
import type { SwapRequest } from "./change.js";
import { Swap, type SwapResult, type SwapTools } from "./swap.js";

/** Runs swaps one at a time, in the order asked, and rehearsals and the first builds of canaries while there is none. */
export class SwapQueue {
  private readonly queue: { readonly swap: Swap; readonly onEnd: ((swap: Swap) => void) | undefined }[] = [];
  private yielding: Swap | undefined = undefined;
  /** The requests of `whenIdle` that are waiting. */
  private readonly waiting = new Set<SwapRequest>();

  constructor(
    private readonly tools: SwapTools,
    private readonly tracker: Tracker,
    private readonly builds: ActiveBuilds,
  ) {}

  isBusy(): boolean {
    return this.queue.length > 0 || this.yielding !== undefined;
  }

  /** Whether a swap that undoes an edit, or a rehearsal of one, is waiting for its turn. */
  isRollbackWaiting(): boolean {
    const queued = this.queue.slice(1).map(({ swap }) => swap.request);
    return [...queued, ...this.waiting].some(({ backTo }) => backTo !== undefined);
  }

  /** Starts the swap at once if it can, so that one with no async factory has ended when this returns. */
  submit(request: SwapRequest, onEnd?: (swap: Swap) => void): Swap {
    const swap = new Swap(request, false, this.tools);
    this.queue.push({ swap, onEnd });
    if (this.queue.length === 1) this.start();
    // The swap that is under way may be waiting for a newer edit.
    else this.tools.progress.notify();
    return swap;
  }

  /** Runs it to its end, beginning anew each time that it has to make way for a swap of the queue. */
  async whenIdle(request: SwapRequest, isRehearsal: boolean): Promise<SwapResult> {
    const { progress } = this.tools;
    for (;;) {
      this.waiting.add(request);
      // The swap that is under way may give way to this one.
      progress.notify();
      while (this.isBusy() || this.builds.isInBuild()) await progress.until(() => !this.isBusy());
      this.waiting.delete(request);
      const swap = new Swap(request, isRehearsal, this.tools);
      this.yielding = swap;
      await this.tracker.outside(() => drive(swap.run()));
      this.yielding = undefined;
      progress.notify();
      if (!swap.yielded) return swap;
    }
  }

  abort(): void {
    this.queue[0]?.swap.abort();
    this.yielding?.abort();
  }

  private start(): void {
    const { tracker } = this;
    if (this.builds.isInBuild() || tracker.outside(() => this.yielding?.makeWay()) === false) soon(() => this.start());
    else void tracker.outside(() => drive(this.runAll()));
  }

  private *runAll(): Steps {
    while (this.queue.length > 0) {
      const { swap, onEnd } = this.queue[0]!;
      // It leaves the queue last, so that a swap which `onEnd` asks for is run by this very loop.
      yield* swap.run(() => onEnd?.(swap));
      this.queue.shift();
    }
    this.tools.progress.notify();
  }
}

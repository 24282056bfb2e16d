import { soon } from "../../platform/scheduling.js";
import { drive, type Steps } from "../../platform/steps.js";
import type { ActiveBuilds } from "../building/active-builds.js";
import type { Tracker } from "../tracking/tracker.js";
import type { SwapRequest } from "./change.js";
import { Swap, type SwapResult, type SwapTools } from "./swap.js";

/** Runs swaps one at a time, in the order asked, and rehearsals while there is no swap. */
export class SwapQueue {
  private readonly queue: { readonly swap: Swap; readonly onEnd: ((swap: Swap) => void) | undefined }[] = [];
  private rehearsal: Swap | undefined = undefined;

  constructor(
    private readonly tools: SwapTools,
    private readonly tracker: Tracker,
    private readonly builds: ActiveBuilds,
  ) {}

  isBusy(): boolean {
    return this.queue.length > 0 || this.rehearsal !== undefined;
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

  /** Runs a rehearsal to its end, beginning anew each time that it has to make way for a swap. */
  async rehearse(request: SwapRequest): Promise<SwapResult> {
    const { progress } = this.tools;
    for (;;) {
      while (this.isBusy() || this.builds.isInBuild()) await progress.until(() => !this.isBusy());
      const rehearsal = new Swap(request, true, this.tools);
      this.rehearsal = rehearsal;
      await this.tracker.outside(() => drive(rehearsal.run()));
      this.rehearsal = undefined;
      progress.notify();
      if (!rehearsal.yielded) return rehearsal;
    }
  }

  abort(): void {
    this.queue[0]?.swap.abort();
    this.rehearsal?.abort();
  }

  private start(): void {
    const { tracker } = this;
    if (this.builds.isInBuild() || tracker.outside(() => this.rehearsal?.makeWay()) === false) soon(() => this.start());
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

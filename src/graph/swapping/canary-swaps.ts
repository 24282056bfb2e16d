import type { Progress } from "../../platform/progress.js";
import { FIRST_RETRY_MS, nextRetryMs } from "../../platform/retries.js";
import type { Canaries, CanarySwapper } from "../canaries/canaries.js";
import type { Generations } from "../generations/generations.js";
import { type Canary, currentSplit } from "../model/canary.js";
import type { Declaration } from "../model/declaration.js";
import type { Phase } from "../model/phase.js";
import type { Starter } from "../starting/starter.js";
import type { Tracker } from "../tracking/tracker.js";
import type { SwapQueue } from "./swap-queue.js";
import type { SwapResult } from "./swap.js";

/** Asks for the swaps that bring a canary into service and that end it. Nobody waits for them but `settled()`. */
export class CanarySwaps implements CanarySwapper {
  private readonly underWay = new Set<Declaration | Canary>();

  constructor(
    private readonly phase: Phase,
    private readonly progress: Progress,
    private readonly tracker: Tracker,
    private readonly generations: Generations,
    private readonly starter: Starter,
    private readonly canaries: Canaries,
    private readonly swaps: SwapQueue,
  ) {}

  isBusy(): boolean {
    return this.underWay.size > 0;
  }

  /** It begins when `start()` has ended, and makes way for other swaps, so a canary that hangs delays neither. */
  bringUp(declaration: Declaration): void {
    const { canaries, phase, starter } = this;
    if (starter.disabled || phase.now !== "open") return;
    this.once(declaration, async () => {
      await this.progress.until(() => starter.calls.open.size === 0 || phase.now !== "open");
      const { error } = await this.swaps.whenIdle(
        { canaryOf: declaration, isWanted: () => canaries.isDue(declaration) },
        false,
      );
      if (error !== undefined && canaries.isDue(declaration))
        canaries.withdraw(currentSplit(declaration)!.canary, error);
    });
  }

  /** As a watched swap, this one is tried again if a build fails. */
  end(canary: Canary, retryMs = FIRST_RETRY_MS): void {
    const isWanted = (): boolean => {
      const { snapshot } = this.generations.current;
      return this.canaries.inForce(snapshot, snapshot, true) !== snapshot;
    };
    this.once(canary, async () => {
      const { error } = await new Promise<SwapResult>((resolve) =>
        this.swaps.submit({ isWanted, endsCanaries: true, background: true }, resolve),
      );
      if (error?.code !== "BUILD_FAILED" || this.phase.now !== "open") return;
      setTimeout(() => this.end(canary, nextRetryMs(retryMs)), retryMs).unref();
    });
  }

  /** The work begins a moment later, as the caller may be in the midst of a build or a publication. */
  private once(subject: Declaration | Canary, work: () => Promise<void>): void {
    if (this.underWay.has(subject)) return;
    this.underWay.add(subject);
    const done = (): void => {
      this.underWay.delete(subject);
      this.progress.notify();
    };
    void this.tracker.outside(() => Promise.resolve().then(work).finally(done));
  }
}

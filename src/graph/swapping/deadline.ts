import { VeranoError } from "../../errors/verano-error.js";
import type { Progress } from "../../platform/progress.js";
import type { Generation } from "../model/generation.js";
import { listed, namesOf } from "../model/labels.js";
import type { Node } from "../model/node.js";
import { State } from "../model/outcome.js";
import { differsIn, reaches, type SwapRequest } from "./change.js";

/** How long a watched swap waits for something before a newer edit may take its place. */
export const PATIENCE_MS = 2000;

/** The time that one swap has, and its waits, each of which can be cut short. */
export class Deadline {
  /** Whether a wait was given up for a newer edit. */
  wasOvertaken = false;
  private began = 0;
  private ms = 0;
  private reject: ((error: VeranoError) => void) | undefined = undefined;

  constructor(
    private readonly limit: number,
    private readonly progress: Progress,
    private readonly request: SwapRequest,
    /** The nodes that the swap is waiting for. */
    private readonly awaited: () => Node[],
    private readonly draft: () => Generation | undefined,
  ) {}

  start(): void {
    this.began = performance.now();
    this.ms = this.limit;
  }

  remaining(ms = this.ms): number {
    return Math.max(0, Math.ceil(this.began + ms - performance.now()));
  }

  /** Makes the wait that is under way, if any, reject. */
  interrupt(error: VeranoError): void {
    this.reject?.(error);
  }

  /** Rejects if the time runs out first, or if a newer edit makes the wait pointless. */
  bound<T>(work: Promise<T>): Promise<T> {
    const { progress } = this;
    const timers: NodeJS.Timeout[] = [];
    let over = false;
    return new Promise<T>((resolve, reject) => {
      const giveUp = (why: string): void => {
        if (over) return;
        this.ms = 0;
        this.wasOvertaken = why === overtaken;
        const nodes = this.awaited();
        const isChecking = nodes.length > 0 && nodes.every(({ state }) => state === State.Ready);
        const what = `${isChecking ? "the onCheck of " : ""}${listed(namesOf(nodes))}`;
        reject(new VeranoError("BUILD_FAILED", `The swap was still waiting for ${what} ${why}`));
      };
      const timeOut = `after ${this.limit} ms. Give its slow call a timeout of its own, or raise swapMs.`;
      const overtaken = "when a newer edit changed a key that it had read. The swap is given up for that edit.";
      const watch = (): void => void progress.until(() => over || this.isOvertaken()).then(() => giveUp(overtaken));
      this.reject = reject;
      timers.push(setTimeout(giveUp, this.remaining(), timeOut));
      if (this.request.newer) timers.push(setTimeout(watch, this.remaining(PATIENCE_MS)));
      if (this.request.background) for (const timer of timers) timer.unref();
      work.then(resolve, reject);
    }).finally(() => {
      over = true;
      for (const timer of timers) clearTimeout(timer);
      progress.notify();
    });
  }

  private isOvertaken(): boolean {
    const newer = this.request.newer!();
    if (newer === undefined) return false;
    // The choice that led to a build counts as read by it.
    const nodes = this.awaited().flatMap((node) => [node, this.draft()?.own.get(node.cell.declaration.one) ?? node]);
    return reaches(nodes, (node) => differsIn(node, newer));
  }
}

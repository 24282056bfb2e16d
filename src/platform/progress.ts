import { within } from "./promises.js";
import { soon } from "./scheduling.js";

/**
 * Lets code wait until a condition holds. `notify` has the conditions tested again. The engine calls it whenever
 * a piece of work ends, or a pending build reads a property or asks for a component.
 */
export class Progress {
  private waiting: { readonly reached: () => boolean; readonly resolve: () => void }[] = [];
  private scheduled = false;

  until(reached: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      this.waiting.push({ reached, resolve });
      this.notify();
    });
  }

  /** Waits until the condition holds, but no longer than `ms`, and tells whether it does. */
  async within(reached: () => boolean, ms: number, keepAlive: boolean): Promise<boolean> {
    let over = false;
    const inTime = await within(
      this.until(() => over || reached()),
      ms,
      keepAlive,
    );
    over = true;
    this.notify();
    return inTime;
  }

  /**
   * Tests the conditions in a microtask rather than at once, because the end of one piece of work often begins the
   * next.
   */
  notify(): void {
    if (this.waiting.length === 0 || this.scheduled) return;
    this.scheduled = true;
    soon(() => {
      this.scheduled = false;
      this.waiting = this.waiting.filter(({ reached, resolve }) => {
        if (!reached()) return true;
        resolve();
        return false;
      });
    });
  }
}

import type { FactoryCall } from "./factory-call.js";

/** Says whether warm reads and the fast path may be taken: only while no answer depends on who asks. */
export class ShortCuts {
  /**
   * The innermost factory on the call stack that took the fast path. The outermost makes the holder anew, because V8 is
   * slow to store a new object in one as old as this.
   */
  running: { call: FactoryCall } | undefined = undefined;
  /** One for each build of the long way, each draft and old generation, and a context that closes its objects. */
  private blocks = 0;

  areOpen(): boolean {
    return this.blocks === 0;
  }

  block(): void {
    this.blocks++;
  }

  unblock(): void {
    this.blocks--;
  }

  without<T>(work: () => T): T {
    this.block();
    try {
      return work();
    } finally {
      this.unblock();
    }
  }
}

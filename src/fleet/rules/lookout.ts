import { ignore } from "../../platform/promises.js";
import type { Clock } from "../model/clock.js";
import { pause } from "../model/clock.js";
import { MEMBERS, STATE } from "../model/keys.js";
import type { Store } from "../model/store.js";
import type { Records } from "./reading.js";
import { read } from "./reading.js";
import { retrying } from "./retrying.js";

const POLL_MS = 1000;
/** Every report is a hint, and each look reads all reports, so looks are kept this far apart. */
const GAP_MS = 20;
/** In a bake all members report every second, and no step waits for them. */
export const BAKE_GAP_MS = 200;

/** How the command waits for the members: it reads their reports whenever one may have changed. */
export class Lookout {
  private isHinted = false;
  private wake: () => void = ignore;
  readonly close: () => void;

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
  ) {
    this.close = store.watch(MEMBERS, () => this.hint());
  }

  readonly hint = (): void => {
    this.isHinted = true;
    this.wake();
  };

  /**
   * Looks until `isReached`, or until a look that began after `ms` has not found it so. Members are never blamed for a
   * store that does not answer: then it goes on until `isHopeless()`, and rejects.
   */
  async until(
    ms: number,
    isHopeless: () => boolean,
    isReached: (records: Records) => boolean,
    gapMs = GAP_MS,
  ): Promise<void> {
    const end = this.clock.now() + ms;
    for (;;) {
      const isLast = this.clock.now() >= end;
      this.isHinted = false;
      const records = await retrying(this.clock, isHopeless, () => read(this.store, STATE, MEMBERS));
      if (isReached(records) || isLast) return;
      await pause(this.clock, Math.max(GAP_MS, Math.min(gapMs, end - this.clock.now())));
      const restMs = this.store.pollMs === undefined ? POLL_MS : this.store.pollMs - gapMs;
      if (!this.isHinted) await this.rest(Math.max(0, Math.min(restMs, end - this.clock.now())));
    }
  }

  private rest(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const cancel = this.clock.after(ms, resolve);
      this.wake = () => {
        cancel();
        resolve();
      };
    });
  }
}

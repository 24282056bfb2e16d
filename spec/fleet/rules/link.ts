import { VeranoError } from "../../../src/errors/verano-error.js";
import type { Clock } from "../../../src/fleet/model/clock.js";
import type { Store, Transaction } from "../../../src/fleet/model/store.js";

const DEADLINE_MS = 2000;

/** What becomes of one request. It takes effect once for each delay in `arrivals`. */
export interface Fate {
  readonly arrivals: readonly number[];
  /** How long the answer to its first arrival takes. Without this, the caller is told `UNREACHABLE` at its deadline. */
  readonly answerMs?: number;
}

export const DELIVERED: Fate = { arrivals: [1], answerMs: 1 };
export const LOST: Fate = { arrivals: [] };
export const UNANSWERED: Fate = { arrivals: [1] };

export type Request = Transaction | "grant" | "renew" | "revoke";

export function isWrite(request: Request): boolean {
  return typeof request === "object" && request.success.some((operation) => "put" in operation);
}

/** All that one process has of the world: its way to the store, and its timers. So it can be cut off, frozen or killed. */
export class Link implements Store, Clock {
  readonly name = "etcd";
  readonly requests: Request[] = [];
  fate: (request: Request) => Fate = () => DELIVERED;
  /** How long a hint takes; `undefined` loses it. */
  hintMs: () => number | undefined = () => 1;
  isCut = false;
  isKilled = false;
  /** What has come due while it is frozen. */
  private held: (() => void)[] | undefined;

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
  ) {}

  get isFrozen(): boolean {
    return this.held !== undefined;
  }

  freeze(): void {
    this.held ??= [];
  }

  thaw(): void {
    for (const call of this.held ?? []) this.clock.after(0, call);
    this.held = undefined;
  }

  now(): number {
    return this.clock.now();
  }

  after(ms: number, call: () => void): () => void {
    let isCancelled = false;
    const run = () => {
      if (this.isKilled || isCancelled) return;
      if (this.held) this.held.push(run);
      else call();
    };
    const cancel = this.clock.after(ms, run);
    return () => {
      isCancelled = true;
      cancel();
    };
  }

  transact(transaction: Transaction) {
    return this.send(transaction, () => this.store.transact(transaction));
  }

  grant(seconds: number) {
    return this.send("grant", () => this.store.grant(seconds));
  }

  renew(lease: string) {
    return this.send("renew", () => this.store.renew(lease));
  }

  revoke(lease: string) {
    return this.send("revoke", () => this.store.revoke(lease));
  }

  watch(prefix: string, hint: () => void): () => void {
    let isStopped = false;
    const stop = this.store.watch(prefix, () => {
      const ms = this.isCut ? undefined : this.hintMs();
      if (ms !== undefined) this.after(ms, () => isStopped || hint());
    });
    return () => {
      isStopped = true;
      stop();
    };
  }

  private send<T>(request: Request, work: () => Promise<T>): Promise<T> {
    this.requests.push(request);
    const { arrivals, answerMs } = this.isCut || this.isKilled ? LOST : this.fate(request);
    return new Promise((resolve, reject) => {
      if (answerMs === undefined)
        this.after(DEADLINE_MS, () => reject(new VeranoError("UNREACHABLE", "etcd does not answer.")));
      for (const [index, ms] of arrivals.entries())
        this.clock.after(ms, () => {
          const outcome = work();
          outcome.catch(() => {});
          if (index === 0 && answerMs !== undefined) this.after(answerMs, () => resolve(outcome));
        });
    });
  }
}

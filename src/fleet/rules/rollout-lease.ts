import { ignore } from "../../platform/promises.js";
import type { Clock } from "../model/clock.js";
import { encode } from "../model/format.js";
import { ROLLOUT } from "../model/keys.js";
import type { Rollout } from "../model/records.js";
import type { Condition, Operation, Store, Transaction } from "../model/store.js";
import type { Ledger } from "./ledger.js";
import type { PushFailure, PushPlan } from "./push-plan.js";
import { pushFailure } from "./push-plan.js";
import type { Records } from "./reading.js";
import { LEASE_SECONDS } from "./registration.js";
import { retrying } from "./retrying.js";

const RENEW_MS = 2000;

/** The command's hold on a rollout. The rollout lives on its lease, and each of its writes requires that it still does. */
export class RolloutLease {
  /** The rollout as it was last written, and its revisions. */
  private rollout: Rollout | undefined = undefined;
  private modified = 0;
  private created = 0;
  private renewedAt: number;
  private isGone = false;
  private stopRenewing: () => void = ignore;

  private constructor(
    readonly store: Store,
    private readonly clock: Clock,
    private readonly lease: string,
  ) {
    this.renewedAt = clock.now();
    this.keepRenewing();
  }

  static async take(store: Store, clock: Clock): Promise<RolloutLease> {
    return new RolloutLease(store, clock, await store.grant(LEASE_SECONDS));
  }

  /** Whether the rollout has ended, or must be taken to have. */
  readonly isLost = (): boolean => this.isGone || this.clock.now() - this.renewedAt > LEASE_SECONDS * 1000;

  /** Creates the rollout, and tells whether it could: another push may have come first. */
  async open(ledger: Ledger, { id, author, restores }: PushPlan): Promise<boolean> {
    const rollout: Rollout = {
      ...ledger.id,
      id,
      author,
      stage: "rehearsal",
      rehearseUpTo: 0,
      swapUpTo: 0,
      confirm: 0,
      rollback: restores === undefined ? undefined : true,
    };
    return this.write([ledger.isUnchanged(), { key: ROLLOUT, created: 0 }], ledger.opening(this.lease), rollout);
  }

  async update(change: Partial<Rollout>): Promise<void> {
    const rollout = { ...this.rollout!, ...change };
    if (!(await this.write([{ key: ROLLOUT, modified: this.modified }], [], rollout))) throw this.loss();
  }

  /** Throws unless the records hold this rollout. */
  requireIn(records: Records): void {
    this.isGone ||= records.entry(ROLLOUT)?.lease !== this.lease;
    if (this.isGone) throw this.loss();
  }

  loss(): PushFailure {
    const message =
      `The rollout has ended under this command: the command was cut off from ${this.store.name} for longer than its lease, or another push was forced. ` +
      "The members go back to the stable release by themselves.";
    return pushFailure("UNREACHABLE", message);
  }

  /** The transaction that ends the rollout, if it still exists. */
  ending(writes: readonly Operation[]): Transaction {
    return { conditions: [{ key: ROLLOUT, created: this.created }], success: [...writes, { delete: ROLLOUT }] };
  }

  /** Ends whatever is left of the rollout. If the store does not hear it, the lease expires by itself. */
  async release(): Promise<void> {
    this.isGone = true;
    this.stopRenewing();
    await this.store.revoke(this.lease).catch(ignore);
  }

  /** What the store holds afterwards decides, as an earlier attempt may have succeeded unheard. */
  private async write(
    conditions: readonly Condition[],
    writes: readonly Operation[],
    rollout: Rollout,
  ): Promise<boolean> {
    const value = encode("rollout", rollout);
    const success = [...writes, { put: ROLLOUT, value, lease: this.lease }, { get: ROLLOUT }];
    const transaction = { conditions, success, failure: [{ get: ROLLOUT }] };
    const [entry] = (await retrying(this.clock, this.isLost, () => this.store.transact(transaction))).entries;
    if (entry?.value !== value || entry.lease !== this.lease) return false;
    this.rollout = rollout;
    this.modified = entry.modified;
    this.created = entry.created;
    return true;
  }

  private keepRenewing(): void {
    this.stopRenewing = this.clock.after(RENEW_MS, () => {
      const sent = this.clock.now();
      this.keepRenewing();
      this.store.renew(this.lease).then((exists) => {
        if (exists) this.renewedAt = Math.max(this.renewedAt, sent);
        else this.isGone = true;
      }, ignore);
    });
  }
}

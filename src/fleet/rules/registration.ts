import { encode } from "../model/format.js";
import { memberKey, ROLLOUT, STATE, startingKey } from "../model/keys.js";
import type { Report } from "../model/records.js";
import type { Entry, Store } from "../model/store.js";
import { Records } from "./reading.js";

export const LEASE_SECONDS = 10;
const MOST_ATTEMPTS = 5;

/** A member's lease, and the report that lives on it. Its methods reject when the store does. */
export class Registration {
  /** The member's place in the order of starting. It gets a new one if its lease was lost. */
  place: number | undefined = undefined;
  private lease: string | undefined = undefined;
  private written: Entry | undefined = undefined;
  private hasLeft = false;

  constructor(
    private readonly store: Store,
    private readonly id: string,
  ) {}

  /** Renews the lease, or takes one. `onLoss` hears that the one before has expired. */
  async renew(onLoss: () => void): Promise<void> {
    if (this.lease !== undefined && (await this.store.renew(this.lease))) return;
    if (this.lease !== undefined) onLoss();
    this.lease = undefined;
    this.written = undefined;
    this.place = undefined;
    this.lease = await this.store.grant(LEASE_SECONDS);
  }

  /** Reads the fleet's state. With it comes the member's own report, which a wipe or a restore may have changed. */
  async readState(): Promise<Records> {
    const { written } = this;
    const own = written ? [{ get: written.key }] : [];
    const records = new Records((await this.store.transact({ success: [{ getAll: STATE }, ...own] })).entries);
    if (written !== undefined && written === this.written && records.entry(written.key)?.value !== written.value)
      this.written = { ...written, value: "" };
    return records;
  }

  /** Writes the report if it has changed. A write that arrives late cannot replace a newer one, as its condition fails. */
  async report(report: Report, hasStarted: boolean): Promise<void> {
    const { lease, id } = this;
    const key = hasStarted ? memberKey(id) : startingKey(id);
    const value = encode("report", report);
    const isWritten = (): boolean =>
      this.written?.key === key && this.written.value === value && this.written.lease === lease;
    for (let attempt = 0; attempt < MOST_ATTEMPTS && lease !== undefined && !this.hasLeft && !isWritten(); attempt++) {
      const modified = this.written?.key === key ? this.written.modified : 0;
      // Until the answer comes, the store may hold either value.
      if (this.written) this.written = { ...this.written, value: "" };
      const { entries } = await this.store.transact({
        conditions: [{ key, modified }, ...(hasStarted ? [] : [{ key: memberKey(id), created: 0 }])],
        success: [{ put: key, value, lease }, ...(hasStarted ? [{ delete: startingKey(id) }] : []), { get: key }],
        failure: [{ get: key }],
      });
      if (lease !== this.lease) return;
      [this.written] = entries;
      this.place = hasStarted ? this.written?.created : undefined;
    }
  }

  /** Removes the report. During a rollout, the last one is left on that rollout's lease instead. */
  async leave(report: Report, hasStarted: boolean): Promise<void> {
    const { lease, store } = this;
    const key = memberKey(this.id);
    this.hasLeft = true;
    let rollout: Entry | undefined;
    for (let attempt = 0; hasStarted && attempt < MOST_ATTEMPTS; attempt++) {
      const { succeeded, entries } = await store.transact({
        conditions: [{ key: ROLLOUT, created: rollout?.created ?? 0 }],
        success: [
          rollout
            ? { put: key, value: encode("report", { ...report, left: true }), lease: rollout.lease }
            : { delete: key },
        ],
        failure: [{ get: ROLLOUT }],
      });
      if (succeeded) break;
      [rollout] = entries;
    }
    if (lease !== undefined) await store.revoke(lease);
  }
}

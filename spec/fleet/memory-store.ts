import { VeranoError } from "../../src/errors/verano-error.js";
import type { Clock } from "../../src/fleet/model/clock.js";
import type { Entry, Operation, Store, Transaction, TransactionResult } from "../../src/fleet/model/store.js";

const MOST_OPERATIONS = 128;

/** What etcd is to a fleet, in memory. With `realClock(false)` it serves specs that run in real time. */
export class MemoryStore implements Store {
  readonly name = "etcd";
  readonly entries = new Map<string, Entry>();
  /** While this is set, every call rejects with `UNREACHABLE`, and no hint is given. Leases still expire. */
  isDown = false;
  private revision = 1;
  private granted = 0;
  private readonly leases = new Map<string, { seconds: number; cancel: () => void }>();
  private readonly watches = new Set<{ prefix: string; hint: () => void }>();

  constructor(private readonly clock: Clock) {}

  async transact({ conditions = [], success, failure = [] }: Transaction): Promise<TransactionResult> {
    this.requireUp();
    for (const operations of [success, failure]) requireValid(operations);
    const succeeded = conditions.every((condition) => {
      const field = "created" in condition ? "created" : "modified";
      return (this.entries.get(condition.key)?.[field] ?? 0) === condition[field];
    });
    const operations = succeeded ? success : failure;
    if (operations.some((operation) => "put" in operation && operation.lease && !this.leases.has(operation.lease)))
      throw new VeranoError("CLOSED", "The lease has expired.");
    return { succeeded, entries: this.apply(operations) };
  }

  async grant(seconds: number): Promise<string> {
    this.requireUp();
    const lease = String(++this.granted);
    this.restart(lease, seconds);
    return lease;
  }

  async renew(lease: string): Promise<boolean> {
    this.requireUp();
    const seconds = this.leases.get(lease)?.seconds;
    if (seconds !== undefined) this.restart(lease, seconds);
    return seconds !== undefined;
  }

  async revoke(lease: string): Promise<void> {
    this.requireUp();
    this.expire(lease);
  }

  watch(prefix: string, hint: () => void): () => void {
    const watch = { prefix, hint };
    this.watches.add(watch);
    return () => void this.watches.delete(watch);
  }

  /** The record at a key, or `undefined`. */
  json(key: string) {
    const entry = this.entries.get(key);
    return entry && JSON.parse(entry.value);
  }

  keys(prefix = ""): string[] {
    return [...this.entries.keys()].filter((key) => key.startsWith(prefix)).sort();
  }

  /** Returns a function that takes the store back to this moment, as the restoring of a backup does. */
  backUp(): () => void {
    const [entries, leases, revision] = [[...this.entries], [...this.leases], this.revision];
    return () => {
      this.wipe();
      this.revision = revision;
      for (const [key, entry] of entries) this.entries.set(key, entry);
      for (const [lease, { seconds }] of leases) this.restart(lease, seconds);
    };
  }

  /** Loses all keys and leases, and counts its revisions from the start. */
  wipe(): void {
    for (const { cancel } of this.leases.values()) cancel();
    this.leases.clear();
    this.entries.clear();
    this.revision = 1;
  }

  /** Gives every lease its full time again, as a new leader does. */
  restartLeases(): void {
    for (const [lease, { seconds }] of this.leases) this.restart(lease, seconds);
  }

  private requireUp(): void {
    if (this.isDown) throw new VeranoError("UNREACHABLE", "etcd does not answer.");
  }

  private restart(lease: string, seconds: number): void {
    this.leases.get(lease)?.cancel();
    this.leases.set(lease, { seconds, cancel: this.clock.after(seconds * 1000, () => this.expire(lease)) });
  }

  private expire(lease: string): void {
    this.leases.get(lease)?.cancel();
    this.leases.delete(lease);
    this.apply([...this.entries.values()].filter((entry) => entry.lease === lease).map(({ key }) => ({ delete: key })));
  }

  /** All the writes of one step have one revision. */
  private apply(operations: readonly Operation[]): Entry[] {
    const modified = this.revision + 1;
    const found: Entry[] = [];
    const changed: string[] = [];
    for (const operation of operations) {
      if ("put" in operation) {
        const { put: key, value, lease } = operation;
        this.entries.set(key, { key, value, lease, modified, created: this.entries.get(key)?.created ?? modified });
        changed.push(key);
      } else if ("delete" in operation) {
        if (this.entries.delete(operation.delete)) changed.push(operation.delete);
      } else {
        const keys = "get" in operation ? [operation.get] : this.keys(operation.getAll);
        for (const key of keys) if (this.entries.has(key)) found.push(this.entries.get(key));
      }
    }
    if (changed.length === 0) return found;
    this.revision = modified;
    for (const watch of this.isDown ? [] : this.watches)
      if (changed.some((key) => key.startsWith(watch.prefix)))
        queueMicrotask(() => this.watches.has(watch) && watch.hint());
    return found;
  }
}

/** etcd refuses these too. */
function requireValid(operations: readonly Operation[]): void {
  if (operations.length < 2) return;
  const puts = operations.filter((operation) => "put" in operation).map(({ put }) => put);
  const isDeleted = operations.some((operation) => "delete" in operation && puts.includes(operation.delete));
  if (isDeleted || new Set(puts).size < puts.length) throw new Error("A transaction writes one key twice.");
  if (operations.length > MOST_OPERATIONS) throw new Error("A transaction has too many operations.");
}

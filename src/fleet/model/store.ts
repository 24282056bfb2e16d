import { VeranoError } from "../../errors/verano-error.js";

/** One key of the store. Keys are relative to the fleet's prefix. */
export interface Entry {
  readonly key: string;
  readonly value: string;
  /** The revisions of the store at which the key was created, and last written. */
  readonly created: number;
  readonly modified: number;
  readonly lease: string | undefined;
}

/** Holds if the key has that revision, which is 0 for a key that does not exist. */
export type Condition =
  { readonly key: string; readonly created: number } | { readonly key: string; readonly modified: number };

export type Operation =
  | { readonly get: string }
  | { readonly getAll: string }
  | { readonly put: string; readonly value: string; readonly lease?: string | undefined }
  | { readonly delete: string };

/** Runs `success` if all conditions hold, and else `failure`, as one atomic step. */
export interface Transaction {
  readonly conditions?: readonly Condition[];
  readonly success: readonly Operation[];
  readonly failure?: readonly Operation[];
}

export interface TransactionResult {
  readonly succeeded: boolean;
  /** What `get` and `getAll` (every key with that prefix, sorted) found, in the order of the operations. */
  readonly entries: readonly Entry[];
}

/**
 * What the rules of a fleet need of etcd or PostgreSQL. Every call ends within seconds. One that rejects with `UNREACHABLE` may have
 * taken effect, may yet do so, and may do so twice; so every write has a condition that its own effect makes false. A
 * `put` on a lease that has expired rejects with `CLOSED`. Any other error is one that trying again will not cure.
 */
export interface Store {
  /** What messages call it. */
  readonly name: string;
  /** Set if `watch` gives no hints: how often to read during a rollout instead. */
  readonly pollMs?: number | undefined;
  transact(transaction: Transaction): Promise<TransactionResult>;
  grant(seconds: number): Promise<string>;
  /** Tells whether the lease still exists. */
  renew(lease: string): Promise<boolean>;
  /** Deletes the lease and its keys. One that has expired already is no error. */
  revoke(lease: string): Promise<void>;
  /** Calls `hint` when a key with the prefix may have changed. Hints can be lost. Returns a function that stops them. */
  watch(prefix: string, hint: () => void): () => void;
}

export function isTransient(error: unknown): boolean {
  return error instanceof VeranoError && (error.code === "UNREACHABLE" || error.code === "CLOSED");
}

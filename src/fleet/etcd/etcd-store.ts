import { setTimeout as delay } from "node:timers/promises";
import { VeranoError } from "../../errors/verano-error.js";
import { ignore } from "../../platform/promises.js";
import type { Store, Transaction, TransactionResult } from "../model/store.js";
import { kindOf } from "./faults.js";
import { Gateway } from "./gateway.js";
import { type TransactionAnswer, rangeOf, requestOf, resultOf } from "./messages.js";
import { Session, backOff } from "./session.js";
import type { FleetSettings } from "./settings.js";

const MOST_REST_MS = 5000;

/** A fleet's keys in etcd. It never keeps the process alive, so a caller that waits for it must hold a timer. */
export class EtcdStore implements Store {
  readonly name = "etcd";
  private readonly prefix: string;
  private readonly gateway: Gateway;
  private readonly session: Session;
  private isClosed = false;

  constructor(settings: FleetSettings) {
    this.prefix = `/verano/${settings.fleet}/`;
    this.gateway = new Gateway(settings);
    this.session = new Session(this.gateway, settings.login);
  }

  async transact(transaction: Transaction): Promise<TransactionResult> {
    try {
      const answer = await this.session.call<TransactionAnswer>("kv/txn", requestOf(this.prefix, transaction));
      return resultOf(this.prefix, answer);
    } catch (error) {
      const isRead = transaction.success.every((operation) => "get" in operation || "getAll" in operation);
      // A full etcd 3.4.16 refuses even reads. That is an outage, in which a process must be able to start from its cache.
      throw isRead && kindOf(error) === "full" ? new VeranoError("UNREACHABLE", (error as VeranoError).message) : error;
    }
  }

  async grant(seconds: number): Promise<string> {
    return (await this.session.call<{ ID: string }>("lease/grant", { TTL: seconds })).ID;
  }

  async renew(lease: string): Promise<boolean> {
    const { TTL } = await this.session.call<{ TTL?: string }>("lease/keepalive", { ID: lease });
    return Number(TTL) > 0;
  }

  async revoke(lease: string): Promise<void> {
    try {
      await this.session.call("lease/revoke", { ID: lease });
    } catch (error) {
      if (!(error instanceof VeranoError && error.code === "CLOSED")) throw error;
    }
  }

  watch(prefix: string, hint: () => void): () => void {
    const stop = new AbortController();
    void this.keepWatching(prefix, hint, stop.signal);
    return () => stop.abort();
  }

  /** Ends the watches and the connections. Calls under way, and later ones, reject with `UNREACHABLE`. */
  close(): void {
    this.isClosed = true;
    this.gateway.close();
  }

  private async keepWatching(prefix: string, hint: () => void, signal: AbortSignal): Promise<void> {
    for (let failures = 1; !signal.aborted && !this.isClosed; failures++) {
      const began = performance.now();
      // The caller's own reads tell it what is wrong.
      await this.watchOnce(prefix, hint, signal).catch(ignore);
      if (performance.now() - began > MOST_REST_MS) failures = 0;
      await delay(backOff(failures, MOST_REST_MS), undefined, { ref: false });
    }
  }

  /** Starts from the present, which no compaction can have removed. Its first hint stands for all that was missed. */
  private async watchOnce(prefix: string, hint: () => void, signal: AbortSignal): Promise<void> {
    const login = this.session.token();
    const token = await login;
    if (signal.aborted) return;
    const stream = new AbortController();
    const stop = (): void => stream.abort();
    const request = { create_request: rangeOf(this.prefix + prefix) };
    signal.addEventListener("abort", stop);
    const fault = await this.gateway
      .stream("watch", request, token, stream.signal, (message: { canceled?: boolean }) => {
        // etcd leaves the stream of a cancelled watch open.
        if (message.canceled) stop();
        else if (!stream.signal.aborted) hint();
      })
      .finally(() => signal.removeEventListener("abort", stop));
    // An expired token is the usual reason for a cancellation.
    if (fault?.kind === "token" || (stream.signal.aborted && !signal.aborted)) this.session.forget(login);
  }
}

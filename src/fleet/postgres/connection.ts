import type { Client } from "pg";
import { ignore } from "../../platform/promises.js";
import { isHarmless } from "./faults.js";

const DEADLINE_MS = 4000;

/** Runs one statement, and gives the only column of its only row, if it has one. */
export type Query = (text: string, values?: readonly unknown[]) => Promise<string | undefined>;

/**
 * One connection, made when a call needs it, on which calls take turns. It keeps no process alive. Nothing rests on its
 * session, as behind PgBouncer each statement may reach another.
 */
export class Connection {
  private client: Client | undefined = undefined;
  /** Ends when the last call that was asked for has. */
  private last: Promise<unknown> = Promise.resolve();
  private readonly calls = new Set<AbortController>();
  private isClosed = false;

  constructor(private readonly newClient: () => Client) {}

  /** The deadline counts from now. pg's own would leave the statement running, and keep the process alive. */
  async call<T>(work: (query: Query) => Promise<T>): Promise<T> {
    if (this.isClosed) throw closed();
    const call = new AbortController();
    const { signal } = call;
    const timer = setTimeout(() => call.abort(new Error(`no answer within ${DEADLINE_MS / 1000} s`)), DEADLINE_MS);
    timer.unref();
    this.calls.add(call);
    const cutShort = new Promise<never>((_, reject) =>
      signal.addEventListener("abort", () => reject(signal.reason as Error)),
    );
    const turn = this.last.then(() =>
      Promise.race([cutShort, work((text, values) => this.query(text, values, signal))]),
    );
    this.last = turn.catch(ignore);
    try {
      return await Promise.race([cutShort, turn]);
    } finally {
      clearTimeout(timer);
      this.calls.delete(call);
    }
  }

  /** Calls under way, and later ones, reject. */
  close(): void {
    this.isClosed = true;
    for (const call of this.calls) call.abort(closed());
    this.client?.end().catch(ignore);
    this.client = undefined;
  }

  private async query(
    text: string,
    values: readonly unknown[] | undefined,
    signal: AbortSignal,
  ): Promise<string | undefined> {
    signal.throwIfAborted();
    const isNew = this.client === undefined;
    const client = this.client ?? this.open();
    const destroy = (): void => this.destroy(client);
    signal.addEventListener("abort", destroy);
    try {
      if (isNew) await this.connect(client);
      const { rows } = await client.query<[string]>({ text, values: values && [...values], rowMode: "array" });
      return rows[0]?.[0];
    } catch (error) {
      // The next connection may reach another server, such as the new primary after a failover.
      if (!isHarmless(error)) destroy();
      throw error;
    } finally {
      signal.removeEventListener("abort", destroy);
    }
  }

  private open(): Client {
    const client = this.newClient();
    // Without a listener, a connection that breaks would end the process.
    client.on("error", () => this.destroy(client));
    this.client = client;
    return client;
  }

  private async connect(client: Client): Promise<void> {
    const unref = (): void => (client as Client & { unref(): void }).unref();
    unref();
    await client.connect();
    // TLS has put another socket in its place.
    unref();
  }

  private destroy(client: Client): void {
    if (this.client === client) this.client = undefined;
    client.connection.stream.destroy();
  }
}

function closed(): Error {
  return new Error("this process has closed its connection");
}

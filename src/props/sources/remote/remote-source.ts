import { markAsOurs } from "../../../errors/copies.js";
import { quoted } from "../../../errors/naming.js";
import { LONGEST_WAIT } from "../../../errors/option-rules.js";
import { textOf } from "../../../errors/thrown.js";
import { VeranoError } from "../../../errors/verano-error.js";
import { ignore } from "../../../platform/promises.js";
import { isErrorOf } from "../../../platform/realms.js";
import { FIRST_RETRY_MS, nextRetryMs } from "../../../platform/retries.js";
import type { Layer } from "../../layers/layer.js";
import { LayeredTable } from "../../layers/layered-table.js";
import { NamedLayer } from "../../layers/named-layer.js";
import { EnvironmentLayer } from "../../layers/variable-layers.js";
import { Redaction } from "../../secrets/redaction.js";
import { RemoteValues } from "./remote-values.js";
import { type Load, TimedLoad } from "./timed-load.js";

/** A source's waits are up to this share shorter or longer, so that the members of a fleet do not all ask at once. */
const JITTER = 0.1;

/** A context that uses a source. */
export interface Subscriber {
  /** Throws if the caller of `refresh()` could never get its answer. */
  requireMayWait(): void;
  /** Hears of a load that has succeeded, whether or not its values are new. */
  loaded(): void;
  /** Publishes the latest values, even if they were set aside. */
  apply(): Promise<unknown>;
  failed(error: VeranoError): void;
  redact(text: string): string;
}

interface Settings {
  readonly everyMs?: number | undefined;
  readonly timeoutMs?: number | undefined;
  readonly secret?: boolean | undefined;
}

/** Loads a remote store, one load at a time and outside every swap. A swap gets only values that have arrived. */
export class RemoteSource {
  static {
    markAsOurs(this);
  }

  readonly name: string;
  readonly #load: Load;
  readonly #settings: Settings;
  readonly #subscribers = new Set<Subscriber>();
  /** Loads and timers run in the place where the source was made, so that they belong to no request. */
  readonly #home = new (process.getBuiltinModule("node:async_hooks").AsyncResource)("verano.remote");
  /** Drawn once, because Node keeps a list for each length of a cleared timer until that time has passed. */
  readonly #pace = 1 + JITTER * (2 * Math.random() - 1);
  #latest: RemoteValues | undefined;
  #loadedAt = 0;
  #error: VeranoError | undefined;
  #retryMs: number | undefined;
  #timer: NodeJS.Timeout | undefined;
  #running: { readonly call: TimedLoad; readonly isPoll: boolean; readonly ended: Promise<void> } | undefined;
  /** The load that the callers of `refresh()` share while an earlier one is running, which may have older values. */
  #next: Promise<void> | undefined;

  constructor(name: string, load: Load, settings: Settings) {
    this.name = name;
    this.#load = load;
    this.#settings = { ...settings };
  }

  /** The same object for as long as the loads give the same values. */
  latest(): RemoteValues {
    return this.#latest!;
  }

  layer(values: RemoteValues, prefix: string): Layer {
    const { secret = true } = this.#settings;
    return new NamedLayer(values, { source: "remote", isSecret: secret, origin: () => this.name }, prefix);
  }

  status(): { readonly name: string; readonly loadedAt: number; readonly error: VeranoError | undefined } {
    return { name: this.name, loadedAt: this.#loadedAt, error: this.#error };
  }

  subscribe(subscriber: Subscriber): void {
    this.#subscribers.add(subscriber);
    if (this.#subscribers.size === 1) this.#pollLater();
  }

  unsubscribe(subscriber: Subscriber): void {
    this.#subscribers.delete(subscriber);
    if (this.#subscribers.size > 0) return;
    clearTimeout(this.#timer);
    if (!this.#running?.isPoll) return;
    const { call } = this.#running;
    this.#running = undefined;
    call.abort("The last context that used it has closed.");
  }

  async refresh(): Promise<void> {
    for (const subscriber of this.#subscribers) subscriber.requireMayWait();
    await (this.#next ?? (this.#running ? this.#loadNext(this.#running) : this.#loadNow(false)));
    const swaps = await Promise.allSettled(Array.from(this.#subscribers, (subscriber) => subscriber.apply()));
    for (const swap of swaps) if (swap.status === "rejected") throw swap.reason;
  }

  #loadNext({ call, ended }: { readonly call: TimedLoad; readonly ended: Promise<void> }): Promise<void> {
    call.keepAlive();
    this.#next = ended.catch(ignore).then(() => {
      this.#next = undefined;
      return this.#loadNow(false);
    });
    return this.#next;
  }

  #loadNow(isPoll: boolean): Promise<void> {
    clearTimeout(this.#timer);
    return this.#home.runInAsyncScope(() => {
      const call = new TimedLoad(this.#load, this.#settings.timeoutMs ?? 10_000);
      if (!isPoll) call.keepAlive();
      const ended = this.#receive(call, isPoll);
      this.#running = { call, isPoll, ended };
      return ended;
    });
  }

  async #receive(call: TimedLoad, isPoll: boolean): Promise<void> {
    let error: VeranoError | undefined;
    try {
      this.#accept(new RemoteValues(await call.answer));
    } catch (cause) {
      error = this.#failure(cause);
    }
    // A poll that was given up is no outage, even if another context uses the source by now.
    if (this.#running?.call !== call) return;
    this.#running = undefined;
    this.#error = error;
    this.#retryMs = error && this.#backedOff();
    this.#pollLater();
    for (const subscriber of [...this.#subscribers]) {
      if (error) subscriber.failed(error);
      else if (isPoll) subscriber.loaded();
    }
    if (error) throw error;
  }

  #accept(values: RemoteValues): void {
    if (values.entries.size === 0 && this.#latest !== undefined && this.#latest.entries.size > 0)
      throw new Error("It gave an empty record after a full one, which looks like a store that has lost its data.");
    if (!this.#latest?.equals(values)) this.#latest = values;
    this.#loadedAt = Date.now();
  }

  #backedOff(): number {
    const { everyMs = FIRST_RETRY_MS } = this.#settings;
    return this.#retryMs === undefined ? Math.min(everyMs, FIRST_RETRY_MS) : nextRetryMs(this.#retryMs);
  }

  #pollLater(): void {
    const { everyMs } = this.#settings;
    clearTimeout(this.#timer);
    if (everyMs === undefined || this.#subscribers.size === 0 || this.#running || this.#next) return;
    const ms = Math.min((this.#retryMs ?? everyMs) * this.#pace, LONGEST_WAIT);
    const poll = (): void => void this.#loadNow(true).catch(ignore);
    this.#timer = this.#home.runInAsyncScope(() => setTimeout(poll, ms).unref());
  }

  #failure(cause: unknown): VeranoError {
    // The message of JSON.parse quotes the answer, whose secrets are not known yet. Node prints a cause too.
    const mayQuote = isErrorOf(SyntaxError, cause);
    const text = mayQuote
      ? "It threw a SyntaxError, as JSON.parse does. That is not shown, because it may quote a secret."
      : textOf(cause, (raw) => this.#redact(raw));
    const outcome = this.#latest === undefined ? "" : " Its last values stay in use.";
    const message = `The remote source ${quoted(this.name)} could not be loaded: ${text}\nCheck the store, and the function that reads it.${outcome}`;
    return new VeranoError("UNREACHABLE", message, mayQuote ? {} : { cause });
  }

  /** The store's own credentials are usually in the environment. */
  #redact(text: string): string {
    const layers = [new EnvironmentLayer(Object.entries(process.env), "", [])];
    const table = new LayeredTable(this.#latest ? [this.layer(this.#latest, ""), ...layers] : layers, () => "");
    const masked = [...this.#subscribers].reduce((rest, subscriber) => subscriber.redact(rest), text);
    return new Redaction([table]).apply(masked);
  }
}

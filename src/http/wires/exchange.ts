import type { Flow } from "../content/flow.js";
import { aborted, HttpError, type Where } from "../http-error.js";
import { fetchFailure } from "./fetch-failure.js";

/** One request in flight: its time limit and its signal. A timer runs only while somebody waits. */
export class Exchange {
  /** Aborted by the caller's signal, and by any failure. */
  readonly signal: AbortSignal;
  readonly #controller = new AbortController();
  readonly #caller: AbortSignal | undefined;
  readonly #timeoutMs: number;
  #where: Where;
  #silence: NodeJS.Timeout | undefined;
  #upload: ReadableStreamDefaultReader<Uint8Array> | undefined;

  constructor(where: Where, timeoutMs: number, caller: AbortSignal | undefined) {
    this.#where = where;
    this.#timeoutMs = timeoutMs;
    // Held, since a joined signal does not keep its sources alive.
    this.#caller = caller;
    this.signal = caller ? AbortSignal.any([caller, this.#controller.signal]) : this.#controller.signal;
  }

  /** The outcome of `work`, unless the time limit or the signal comes first. The limit bounds a silence, or all the time `since`. */
  async within<T>(work: () => Promise<T>, since?: number): Promise<T> {
    const left = this.#timeoutMs - (since === undefined ? 0 : performance.now() - since);
    const timer = left === Infinity ? undefined : setTimeout(() => this.#expire(), Math.max(left, 1));
    if (since === undefined) this.#silence = timer;
    let interrupt = (): void => {};
    try {
      if (left <= 0) this.#expire();
      this.signal.throwIfAborted();
      // A given `fetch` may ignore its signal.
      return await new Promise<T>((resolve, reject) => {
        this.signal.addEventListener("abort", (interrupt = () => reject(new Error("Interrupted"))));
        work().then(resolve, reject);
      });
    } catch (error) {
      throw this.#end(this.#caller?.aborted ? aborted(this.#caller, this.#where) : error);
    } finally {
      clearTimeout(timer);
      this.#silence = undefined;
      this.signal.removeEventListener("abort", interrupt);
    }
  }

  /** The request's body, each chunk of which ends a silence. */
  uploading(body: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
    const reader = (this.#upload = body.getReader());
    return new ReadableStream<Uint8Array>(
      {
        pull: async (controller) => {
          let chunk;
          // On an empty chunk, fetch would stop asking for more.
          do chunk = await reader.read().catch((error: unknown) => Promise.reject(this.#end(error)));
          while (chunk.value?.length === 0);
          this.#silence?.refresh();
          if (chunk.done) controller.close();
          else controller.enqueue(chunk.value);
        },
        cancel: () => reader.cancel(),
      },
      { highWaterMark: 0 },
    );
  }

  /** The response's body. It is not locked before the first read, so that fetch can still release it when it is collected. */
  downloading(response: Response, limit: number): Flow {
    this.#where = { ...this.#where, status: response.status };
    let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
    const release = (): void => void (reader ?? response.body)?.cancel().catch(() => {});
    // After a streamed upload, a garbage collection makes fetch deaf to its signal, and the socket would stay open.
    if (this.#upload) this.signal.addEventListener("abort", release, { once: true });
    const read = async (): Promise<Uint8Array | undefined> => {
      reader ??= response.body?.getReader();
      const chunk = (await reader?.read())?.value;
      if (!chunk) this.signal.removeEventListener("abort", release);
      return chunk;
    };
    return {
      limit,
      next: (since) => this.within(read, since),
      cancel: () => {
        release();
        this.#end(new HttpError("ABORTED", "The body was cancelled.", this.#where));
      },
    };
  }

  #expire(): void {
    const awaited = this.#where.status === undefined ? "the response's headers" : "the body";
    const message = `Timed out after ${this.#timeoutMs} ms of waiting for ${awaited}. Raise timeoutMs if the server needs longer.`;
    this.#end(new HttpError("TIMEOUT", message, this.#where));
  }

  /** Ends the exchange, and gives the first failure, of which any later one is a consequence. */
  #end(error: unknown): HttpError {
    if (!this.#controller.signal.aborted) {
      this.#controller.abort(fetchFailure(error, this.#where));
      this.#upload?.cancel().catch(() => {});
    }
    return this.#controller.signal.reason as HttpError;
  }
}

import type { ChunkReader } from "../content/chunk-reader.js";
import { aborted, HttpError, type Where } from "../http-error.js";
import { fetchFailure } from "./fetch-failure.js";

/** The time limit and the abort signal of one request in flight. The timer runs only while a caller is waiting. */
export class Exchange {
  /** Aborted by the caller's signal, and by any failure. */
  readonly signal: AbortSignal;
  readonly #controller = new AbortController();
  readonly #caller: AbortSignal | undefined;
  readonly #timeoutMs: number;
  #where: Where;
  #idleTimer: NodeJS.Timeout | undefined;
  #upload: ReadableStreamDefaultReader<Uint8Array> | undefined;

  constructor(where: Where, timeoutMs: number, caller: AbortSignal | undefined) {
    this.#where = where;
    this.#timeoutMs = timeoutMs;
    // The caller's signal is kept here, because `AbortSignal.any` does not keep its sources from being collected.
    this.#caller = caller;
    this.signal = caller ? AbortSignal.any([caller, this.#controller.signal]) : this.#controller.signal;
  }

  /**
   * Waits for `work`, and rejects if the time limit passes or the signal aborts first. With `since`, the limit counts
   * from that moment. Without it, the limit is on idle time, and each uploaded chunk restarts it.
   */
  async within<T>(work: () => Promise<T>, since?: number): Promise<T> {
    const left = this.#timeoutMs - (since === undefined ? 0 : performance.now() - since);
    const timer = left === Infinity ? undefined : setTimeout(() => this.#expire(), Math.max(left, 1));
    if (since === undefined) this.#idleTimer = timer;
    let interrupt = (): void => {};
    try {
      if (left <= 0) this.#expire();
      this.signal.throwIfAborted();
      // A given `fetch` may ignore its signal.
      return await new Promise<T>((resolve, reject) => {
        interrupt = () => reject(new Error("Interrupted"));
        this.signal.addEventListener("abort", interrupt);
        work().then(resolve, reject);
      });
    } catch (error) {
      throw this.#end(this.#caller?.aborted ? aborted(this.#caller, this.#where) : error);
    } finally {
      clearTimeout(timer);
      this.#idleTimer = undefined;
      this.signal.removeEventListener("abort", interrupt);
    }
  }

  /** Wraps the request's body, so that each chunk that is sent restarts the idle timer. */
  uploading(body: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
    const reader = body.getReader();
    this.#upload = reader;
    return new ReadableStream<Uint8Array>(
      {
        pull: async (controller) => {
          let chunk;
          // On an empty chunk, fetch would stop asking for more.
          do chunk = await reader.read().catch((error: unknown) => Promise.reject(this.#end(error)));
          while (chunk.value?.length === 0);
          this.#idleTimer?.refresh();
          if (chunk.done) controller.close();
          else controller.enqueue(chunk.value);
        },
        cancel: () => reader.cancel(),
      },
      { highWaterMark: 0 },
    );
  }

  /**
   * Reads the response's body. The stream is not locked until the first read, so that fetch can still release an unread
   * body when the response is garbage collected.
   */
  downloading(response: Response, limit: number): ChunkReader {
    this.#where = { ...this.#where, status: response.status };
    let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
    const release = (): void => void (reader ?? response.body)?.cancel().catch(() => {});
    // After a streamed upload, a garbage collection can make fetch ignore its signal and leave the socket open. So the
    // body is cancelled here as well.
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

  /** Ends the exchange. Returns its first failure, since any later one is only a consequence of that. */
  #end(error: unknown): HttpError {
    if (!this.#controller.signal.aborted) {
      this.#controller.abort(fetchFailure(error, this.#where));
      this.#upload?.cancel().catch(() => {});
    }
    return this.#controller.signal.reason as HttpError;
  }
}

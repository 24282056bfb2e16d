/** `AbortSignal`, in a way that also compiles in a program with no types of Node or the DOM. */
type Signal = typeof globalThis extends { AbortSignal: { prototype: infer Type } }
  ? Type
  : { readonly aborted: boolean };

/** Reads a store. The signal aborts when its answer is no longer wanted. */
export type Load = (call: { readonly signal: Signal }) => object | PromiseLike<object>;

/** One call of a user's `load`. Once it is cut short, its signal aborts and its answer is dropped. */
export class TimedLoad {
  readonly answer: Promise<unknown>;
  readonly #controller = new AbortController();
  readonly #timer: NodeJS.Timeout;

  constructor(load: Load, timeoutMs: number) {
    const { signal } = this.#controller;
    const late = (): void => this.abort(`It did not answer within ${timeoutMs} ms (timeoutMs).`);
    this.#timer = setTimeout(late, timeoutMs).unref();
    this.answer = new Promise((resolve, reject) => {
      signal.addEventListener("abort", () => reject(signal.reason as Error));
      Promise.resolve(load({ signal })).then(resolve, reject);
    }).finally(() => clearTimeout(this.#timer));
  }

  /** Keeps the process alive until the load has ended, as someone awaits it. */
  keepAlive(): void {
    this.#timer.ref();
  }

  abort(why: string): void {
    this.#controller.abort(new Error(why));
  }
}

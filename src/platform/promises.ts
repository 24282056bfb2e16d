import { isHandle } from "./handle.js";
import { util } from "./node-modules.js";

/** Whether it is a native promise, of this realm or another. Node's own test is slow, so only foreign objects get it. */
export function isPromise(value: unknown): value is Promise<unknown> {
  if (typeof value !== "object" || value === null) return false;
  return value instanceof Object ? value instanceof Promise : util.types.isPromise(value);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === "function";
}

export function ignore(): void {}

/** Waits for `work`, but no longer than `ms`, and tells whether it finished. It never rejects. */
export function within(work: Promise<unknown>, ms: number, keepAlive: boolean): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false);
    if (!keepAlive) timer.unref();
    const finished = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(finished, finished);
  });
}

/** Maps a value, or what its promise gives. A promise that the caller keeps and never awaits does not end the process. */
export function mapAwaited(value: unknown, map: (awaited: unknown) => unknown): unknown {
  if (isHandle(value) || !isPromise(value)) return map(value);
  const mapped = value.then(map);
  mapped.catch(ignore);
  return mapped;
}

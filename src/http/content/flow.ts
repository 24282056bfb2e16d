import { Readable } from "node:stream";

export const MAX_BODY_BYTES = 64 * 1024 * 1024;

/** A body that arrives in chunks, and can be read once. */
export interface Flow {
  /** The most that may be held in memory. */
  readonly limit: number;
  /** The next chunk, or undefined at the end. With `since`, a time limit counts from then instead of from now. */
  next(since?: number): Promise<Uint8Array | undefined>;
  /** Releases the source. Never throws. */
  cancel(): void;
}

/** A flow over a caller's stream, which is left untouched until the first chunk is wanted. */
export function flowOf(source: AsyncIterable<unknown>): Flow {
  let chunks: AsyncIterator<unknown> | undefined;
  const opened = (): AsyncIterator<unknown> => (chunks ??= iteratorOf(source));
  // A file that fails to open before it is read would otherwise end the process. Its iterator still reports the error.
  if (source instanceof Readable) source.on("error", () => {});
  return {
    limit: MAX_BODY_BYTES,
    async next() {
      const step = await opened().next();
      if (step.done) return undefined;
      if (typeof step.value === "string") return new TextEncoder().encode(step.value);
      if (step.value instanceof Uint8Array) return step.value;
      throw new TypeError("A body's stream must give bytes or text.");
    },
    cancel() {
      if (source instanceof Readable) source.destroy();
      else (async () => opened().return?.())().catch(() => {});
    },
  };
}

/** A web stream's own iterator would put off cancelling until a pending read had ended. */
function iteratorOf(source: AsyncIterable<unknown>): AsyncIterator<unknown> {
  if (!(source instanceof ReadableStream)) return source[Symbol.asyncIterator]();
  const reader = (source as ReadableStream<unknown>).getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
}

import { Readable } from "node:stream";
import { types } from "node:util";

export const MAX_BODY_BYTES = 64 * 1024 * 1024;

/** Reads a body that arrives in chunks. The body can be read only once. */
export interface ChunkReader {
  /** The most bytes that may be collected in memory. */
  readonly limit: number;
  /** The next chunk, or undefined at the end. With `since`, a time limit counts from then instead of from now. */
  next(since?: number): Promise<Uint8Array | undefined>;
  /** Releases the source. Never throws. */
  cancel(): void;
}

/** Reads from a user's stream, which is left untouched until the first chunk is wanted. */
export function chunkReaderOf(source: AsyncIterable<unknown>): ChunkReader {
  let chunks: AsyncIterator<unknown> | undefined;
  const opened = (): AsyncIterator<unknown> => {
    chunks ??= iteratorOf(source);
    return chunks;
  };
  // A file that fails to open before it is read would otherwise end the process. Its iterator still reports the error.
  if (source instanceof Readable) source.on("error", () => {});
  return {
    limit: MAX_BODY_BYTES,
    async next() {
      const step = await opened().next();
      if (step.done) return undefined;
      if (typeof step.value === "string") return new TextEncoder().encode(step.value);
      if (types.isUint8Array(step.value)) return step.value;
      throw new TypeError("A body's stream must give bytes or text.");
    },
    cancel() {
      if (source instanceof Readable) source.destroy();
      else (async () => opened().return?.())().catch(() => {});
    },
  };
}

/** A web stream is read through a reader, because its own iterator cannot be cancelled while a read is pending. */
function iteratorOf(source: AsyncIterable<unknown>): AsyncIterator<unknown> {
  if (!(source instanceof ReadableStream)) return source[Symbol.asyncIterator]();
  const reader = (source as ReadableStream<unknown>).getReader();
  return {
    next: () => reader.read() as Promise<IteratorResult<unknown>>,
    return: () => reader.cancel().then(() => ({ done: true, value: undefined })),
  };
}

import { types } from "node:util";
import { HttpError, type Where } from "../http-error.js";
import type { ChunkReader } from "./chunk-reader.js";

/**
 * The bytes of a body. A body that arrives in chunks is either collected in memory, after which it can be read any
 * number of times, or handed over as a stream, which can be done only once.
 */
export class Payload {
  readonly #source: Uint8Array | ChunkReader;
  #collected: Promise<Uint8Array> | undefined;
  #whyUnavailable: string | undefined;

  constructor(source: Uint8Array | ChunkReader) {
    this.#source = source;
  }

  /** Whether the body arrives in chunks, and nothing has begun to collect it in memory. */
  get streaming(): boolean {
    return !types.isUint8Array(this.#source) && this.#collected === undefined;
  }

  /** Whether a body that arrives in chunks has been collected, taken as a stream, or cancelled. */
  get used(): boolean {
    return this.#collected !== undefined || this.#whyUnavailable !== undefined;
  }

  /** The whole body. All callers get the same array, so copy it before it reaches a user. */
  async bytes(where: Where): Promise<Uint8Array> {
    if (types.isUint8Array(this.#source)) return this.#source;
    return (this.#collected ??= collected(this.#requireAvailable(this.#source, where), where));
  }

  stream(where: Where): ReadableStream<Uint8Array> {
    if (types.isUint8Array(this.#source) || this.#collected) return this.#replayed(where);
    const reader = this.#requireAvailable(this.#source, where);
    this.#whyUnavailable =
      "The body is a stream that was already taken or sent. Call bytes() or text() first to keep it, or make a new one.";
    return new ReadableStream<Uint8Array>(
      {
        async pull(controller) {
          const chunk = await nextOf(reader, where);
          if (chunk) controller.enqueue(chunk);
          else controller.close();
        },
        cancel: () => reader.cancel(),
      },
      { highWaterMark: 0 },
    );
  }

  /** Releases the source, even while it is being read. Bytes that are already collected stay readable. */
  cancel(): void {
    if (types.isUint8Array(this.#source)) return;
    this.#whyUnavailable ??=
      "The body was discarded unread. Read it earlier: in the verification, or before the mock answers.";
    this.#source.cancel();
  }

  #requireAvailable(reader: ChunkReader, where: Where): ChunkReader {
    if (this.#whyUnavailable) throw new HttpError("BAD_BODY", this.#whyUnavailable, where);
    return reader;
  }

  #replayed(where: Where): ReadableStream<Uint8Array> {
    return new ReadableStream<Uint8Array>({
      pull: async (controller) => {
        const bytes = await this.bytes(where);
        if (bytes.length > 0) controller.enqueue(bytes.slice());
        controller.close();
      },
    });
  }
}

async function nextOf(reader: ChunkReader, where: Where, since?: number): Promise<Uint8Array | undefined> {
  try {
    return await reader.next(since);
  } catch (error) {
    reader.cancel();
    throw error instanceof HttpError
      ? error
      : new HttpError("BAD_BODY", "The body's stream failed. See the cause.", where, error);
  }
}

async function collected(reader: ChunkReader, where: Where): Promise<Uint8Array> {
  const since = performance.now();
  const chunks: Uint8Array[] = [];
  let size = 0;
  for (;;) {
    const chunk = await nextOf(reader, where, since);
    if (!chunk) break;
    size += chunk.length;
    if (size > reader.limit) {
      reader.cancel();
      throw new HttpError(
        "TOO_LARGE",
        `The body is larger than ${reader.limit} bytes. Use stream(), or raise the maxBodyBytes of a FetchWire.`,
        where,
      );
    }
    chunks.push(chunk);
  }
  const bytes = new Uint8Array(size);
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}

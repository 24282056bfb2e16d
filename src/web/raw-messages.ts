import type { EventEmitter } from "node:events";
import type { Http2Stream } from "node:http2";
import type { Socket } from "node:net";

export type Method = (...args: never[]) => unknown;
export type Emit = (event: string | symbol, ...args: unknown[]) => boolean;

/** What the requests of HTTP/1 and HTTP/2 have in common. */
export interface RawRequest extends EventEmitter {
  readonly socket: Socket;
  readonly httpVersionMajor: number;
  readonly complete: boolean;
  /** Only in HTTP/2. */
  readonly stream?: Http2Stream;
  emit: Emit;
}

/** What the responses of HTTP/1 and HTTP/2 have in common. */
export interface RawResponse extends EventEmitter {
  readonly statusCode: number;
  readonly writableFinished: boolean;
  readonly headersSent: boolean;
  readonly writableEnded: boolean;
  emit: Emit;
  end: Method;
  destroy: Method;
}

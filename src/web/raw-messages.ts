import type { EventEmitter } from "node:events";
import type { Socket } from "node:net";

/** What the requests of HTTP/1 and HTTP/2 have in common. */
export interface RawRequest extends EventEmitter {
  readonly socket: Socket;
  readonly httpVersionMajor: number;
}

/** What the responses of HTTP/1 and HTTP/2 have in common. */
export interface RawResponse extends EventEmitter {
  readonly headersSent: boolean;
  readonly writableEnded: boolean;
  end: (...args: never[]) => unknown;
  destroy: (...args: never[]) => unknown;
}

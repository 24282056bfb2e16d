import type { EventEmitter } from "node:events";
import type { Socket } from "node:net";
import { VeranoError } from "../errors/verano-error.js";
import type { Settings } from "../graph/settings.js";

/** What the responses of HTTP/1 and HTTP/2 have in common. */
export interface RawResponse extends EventEmitter {
  readonly writableEnded: boolean;
  readonly socket: Socket | null;
  end(...args: never[]): unknown;
  destroy(...args: never[]): unknown;
}

/**
 * Calls `done` once the handler has ended the response and the response has closed, so that listeners of `finish` are
 * still in the scope. A client that hangs up closes the response early, and the handler is then waited for.
 */
export function whenEnded(response: RawResponse, socket: Socket, settings: Settings, done: () => void): void {
  let destroyed = false;
  afterCall(response, "destroy", () => (destroyed = true));
  const closed = (): void => {
    // Later, so that the other listeners of `close` are in the scope too.
    if (response.writableEnded || destroyed) queueMicrotask(done);
    else awaitHandler(response, settings, done);
  };
  if (socket.destroyed) closed();
  else if (response.socket !== null) response.on("close", closed);
  else whenQueuedCloses(response, socket, closed);
}

/** A pipelined response that is waiting for its turn is not told when the socket closes. */
function whenQueuedCloses(response: RawResponse, socket: Socket, closed: () => void): void {
  const first = (): void => {
    socket.off("close", first).setMaxListeners(Math.max(0, socket.getMaxListeners() - 1));
    response.off("close", first);
    closed();
  };
  socket.setMaxListeners(socket.getMaxListeners() + 1).on("close", first);
  response.on("close", first);
}

/** After a hang-up no event tells of the end, so the calls that would end the response are watched. */
function awaitHandler(response: RawResponse, { drainMs, observer }: Settings, done: () => void): void {
  const timer = setTimeout(() => {
    const message =
      `A client hung up ${drainMs} ms ago and its handler has not ended the response, so the objects of its request are ` +
      "closed now. End the response in every case, also when the client is gone, or raise drainMs.";
    observer.emit("warning", new VeranoError("CLOSED", message));
    done();
  }, drainMs).unref();
  const ended = (): void => {
    clearTimeout(timer);
    // A turn later, so that the rest of the handler and its promise's callbacks are in the scope.
    setImmediate(done);
  };
  afterCall(response, "end", ended);
  afterCall(response, "destroy", ended);
  // A stream that is piped to a closed response will never end it.
  response.on("unpipe", ended).on("pipe", ended);
}

function afterCall(response: RawResponse, name: "end" | "destroy", listener: () => unknown): void {
  const method: (...args: never[]) => unknown = response[name].bind(response);
  response[name] = (...args) => {
    listener();
    return method(...args);
  };
}

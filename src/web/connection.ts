import { Socket } from "node:net";
import { soon } from "../platform/scheduling.js";
import type { Outcome } from "./outcome.js";

/** A request whose scope is open. */
export interface OpenRequest {
  readonly outcome: Outcome;
  /** Whether the running code is in its scope. */
  isCaller(): boolean;
  onHandled(): void;
  onClose(): void;
}

const connections = new WeakMap<object, Connection>();

/**
 * Watches an HTTP/1 socket, and tells its open requests of the events that their responses do not report: that the
 * socket has closed, or that a handler has destroyed it. There is one for each socket.
 */
export class Connection {
  private readonly requests: OpenRequest[] = [];
  private timingOut = false;

  /**
   * The socket's connection. It is `undefined` for the fake socket of an injected request, as from Fastify's `inject`.
   */
  static of(socket: object): Connection | undefined {
    const known = connections.get(socket);
    if (known !== undefined || !(socket instanceof Socket)) return known;
    const connection = new Connection(socket);
    connections.set(socket, connection);
    return connection;
  }

  private constructor(socket: Socket) {
    // A pipelined response that is waiting for its turn is not told when the socket closes.
    socket.on("close", () => this.requests.forEach((request) => request.onClose()));
    socket.prependListener("timeout", () => {
      this.timingOut = true;
      soon(() => {
        this.timingOut = false;
      });
    });
    // Express abandons a response whose headers are sent by destroying the socket, which means that the handler is
    // done. But Node also destroys sockets, sometimes from the request's scope while the handler is still running: on
    // an error, at a timeout, or once both sides have ended. Those calls must not count.
    const destroy = socket.destroy.bind(socket);
    socket.destroy = (...args) => {
      for (const request of this.requests) request.outcome.onSocketDestroy(args[0]);
      const byNode = Boolean(args[0]) || this.timingOut || (socket.writableEnded && !socket.destroyed);
      if (!byNode) for (const request of this.requests) if (request.isCaller()) request.onHandled();
      return destroy(...args);
    };
  }

  add(request: OpenRequest): void {
    this.requests.push(request);
  }

  remove(request: OpenRequest): void {
    // Without pipelining it is the only one, and `pop` is far cheaper than `splice`.
    if (this.requests.at(-1) === request) return void this.requests.pop();
    const index = this.requests.indexOf(request);
    if (index >= 0) this.requests.splice(index, 1);
  }
}

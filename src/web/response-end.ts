import { VeranoError } from "../errors/verano-error.js";
import type { Graph } from "../graph/graph.js";
import type { Scope } from "../graph/types.js";
import { nextTurn, soon } from "../platform/scheduling.js";
import { Connection, type OpenRequest } from "./connection.js";
import { watchEnd } from "./exchange.js";
import type { Outcome } from "./outcome.js";
import type { RawRequest, RawResponse } from "./raw-messages.js";

/**
 * Ends a request's scope once the handler has ended the response and the response has closed, so that listeners of
 * `finish` are still in the scope. A client that hangs up closes the response early, and the handler is then waited
 * for. The request is judged as the response closes.
 *
 * After a hang-up, the handler is done when it calls `end` or `destroy`, destroys the socket, or pipes or unpipes a
 * stream. Nothing tells of these, which therefore wait for `hangUpMs`: a body parser that waits only for `end`; a handler
 * of Fastify 4; Fastify waiting for the body of a client that hung up during an earlier hook; and a stream piped to an
 * HTTP/2 response that is reset with no error code.
 */
export class ResponseEnd implements OpenRequest {
  private handled = false;
  private closed = false;
  private timer: NodeJS.Timeout | undefined = undefined;
  private isAbandoned: (() => boolean) | undefined = undefined;
  private readonly connection: Connection | undefined;
  private readonly socket: RawRequest["socket"];

  constructor(
    readonly graph: Graph,
    readonly scope: Scope,
    request: RawRequest,
    private readonly response: RawResponse,
    readonly outcome: Outcome,
    private readonly hangUpMs: number,
  ) {
    const { socket } = request;
    this.socket = socket;
    const http2 = request.httpVersionMajor === 2;
    this.connection = http2 ? undefined : Connection.of(socket);
    this.connection?.add(this);
    if (http2) request.stream?.on("aborted", () => this.onStreamAbort());
    if (socket.destroyed) this.onClose();
  }

  /** Notes that the handler has finished with this response. */
  onHandled(): void {
    if (this.handled) return;
    this.handled = true;
    if (!this.closed) return;
    clearTimeout(this.timer);
    // A turn later, so that the rest of the handler and its promise's callbacks are in the scope.
    nextTurn(() => this.end());
  }

  /** Notes a call of `response.destroy()`. */
  onDestroy(): void {
    this.outcome.onResponseDestroy();
    // At a hang-up Node 24 destroys each pipelined response that is waiting for its turn, while its handler is at work.
    const byNode = !this.closed && this.socket.destroyed && !this.isCaller();
    if (!byNode) this.onHandled();
  }

  /**
   * After the client hangs up, counts the response as ended if `isAbandoned()` is true. This is for a body that the
   * framework drops without any event.
   */
  endIfAbandoned(isAbandoned: () => boolean): void {
    this.isAbandoned = isAbandoned;
    if (this.closed) this.checkAbandoned();
  }

  onClose(): void {
    if (this.closed) return;
    this.closed = true;
    this.graph.scopes.judge(this.scope, this.outcome.failsByDefault(), this.outcome.failed);
    this.handled ||= this.response.writableEnded;
    // Later, so that the other listeners of `close` are in the scope too.
    if (this.handled) soon(() => this.end());
    else this.awaitHandler();
  }

  isCaller(): boolean {
    return this.graph.scopes.contains(this.scope);
  }

  private onStreamAbort(): void {
    this.outcome.onStreamAbort(this.isCaller());
    // An HTTP/2 stream that is reset with no error code during a write may never close.
    nextTurn(() => this.onClose());
  }

  /** Waits for the handler after the client has hung up, for `hangUpMs` at most. */
  private awaitHandler(): void {
    const giveUp = (): void => {
      if (!this.scope.ended) this.graph.warn(neverEnded(this.hangUpMs));
      this.end();
    };
    this.timer = setTimeout(giveUp, this.hangUpMs).unref();
    watchEnd(this.response);
    // A stream that is piped to a closed response will never end it.
    const handled = (): void => this.onHandled();
    this.response.on("unpipe", handled).on("pipe", handled);
    this.checkAbandoned();
  }

  private checkAbandoned(): void {
    nextTurn(() => {
      if (this.isAbandoned?.()) this.onHandled();
    });
  }

  private end(): void {
    this.connection?.remove(this);
    void this.graph.scopes.end(this.scope);
  }
}

function neverEnded(hangUpMs: number): VeranoError {
  const message =
    `A client hung up ${hangUpMs} ms ago and its handler has not ended the response, so the objects of its request are ` +
    "closed now. End the response in every case, also when the client is gone, or raise hangUpMs.";
  return new VeranoError("CLOSED", message);
}

import type { RawRequest, RawResponse } from "./raw-messages.js";

/** A client that gives up sooner has changed its mind. One that gives up later was kept waiting. */
const PATIENCE_MS = 1000;

/** What has become of one request, and the default rule for whether it has failed. */
export class Outcome {
  private readonly began = performance.now();
  private isDestroyed = false;
  private wasUploading = false;

  /** `failed` is the user's option, bound to this request. */
  constructor(
    private readonly request: RawRequest,
    private readonly response: RawResponse,
    readonly failed: (() => unknown) | undefined,
  ) {}

  /** Notes a call of `response.destroy()`. Fastify's `inject` makes one after each `end`. */
  onResponseDestroy(): void {
    const { socket } = this.request;
    // The end of an HTTP/2 stream's input is only the end of the request's body.
    const hasHungUp = socket.destroyed || (this.request.httpVersionMajor === 1 && socket.readableEnded);
    if (!hasHungUp && !this.response.writableEnded) this.isDestroyed = true;
  }

  /** Notes that an HTTP/1 socket is about to be destroyed, which Node also does when the client has gone. */
  onSocketDestroy(error: unknown): void {
    const { socket } = this.request;
    const isOver = this.response.writableFinished || socket.destroyed || socket.readableEnded;
    if (!isOver && !comesFromClient(error)) this.isDestroyed = true;
  }

  /** Notes that an HTTP/2 stream has lost its response. One that the client resets is destroyed only after this. */
  onStreamAbort(byHandler: boolean): void {
    const stream = this.request.stream!;
    this.wasUploading = !stream.endAfterHeaders && !stream.readableEnded;
    if (byHandler || (stream.destroyed && !comesFromClient(stream.errored))) this.isDestroyed = true;
  }

  /** Asked as the response closes. */
  failsByDefault(): boolean {
    if (this.response.statusCode >= 500 || this.isDestroyed) return true;
    const wasWaiting = !this.response.headersSent && this.request.complete && !this.wasUploading;
    return wasWaiting && performance.now() - this.began >= PATIENCE_MS;
  }
}

/** Whether Node gives this error for a connection that the client has broken, or on which it has sent nonsense. */
function comesFromClient(error: unknown): boolean {
  const { syscall, code } = (error ?? {}) as { syscall?: unknown; code?: unknown };
  if (syscall === "read" || syscall === "write") return true;
  return typeof code === "string" && /^(HPE_|ERR_SSL_|ERR_HTTP2_(SESSION_)?ERROR$)/.test(code);
}

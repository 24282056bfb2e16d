import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { endsOf, watchEnd } from "./exchange.js";
import type { Method, RawResponse } from "./raw-messages.js";

/** The part of Fastify's reply that is watched, and that `failed` can count on. */
export interface FastifyReplyPart {
  readonly raw: RawResponse;
  readonly statusCode: number;
  send: Method;
  then: Method;
}

/** Whether the reply is being sent, or the handler has returned it and will send it from a callback. */
const WILL_SEND = Symbol("verano.willSend");
const HANDLER_SETTLED = "tracing:fastify.request.handler:asyncEnd";

type WatchedReply = FastifyReplyPart & { [WILL_SEND]?: boolean };

/**
 * Once the client is gone, Fastify drops some replies without ending their responses. This notices when it does. Each
 * server has a class of replies of its own, so that is changed once, as `decorateReply` would change it.
 */
export function watchReply(reply: WatchedReply): void {
  if (reply[WILL_SEND] !== undefined) return;
  const prototype = Object.getPrototypeOf(reply) as WatchedReply;
  const { send, then } = prototype;
  prototype[WILL_SEND] = false;
  prototype.send = function (this: WatchedReply, ...args) {
    onSend(this, args[0]);
    return send.apply(this, args);
  };
  prototype.then = function (this: WatchedReply, ...args) {
    this[WILL_SEND] = true;
    return then.apply(this, args);
  };
}

/**
 * Subscribes to the settling of async handlers, and returns a function that unsubscribes. It uses a diagnostics
 * channel, because an `onRoute` hook would miss the routes that were declared before the plugin loaded.
 */
export function watchHandlers(): () => void {
  subscribe(HANDLER_SETTLED, onSettled);
  return () => void unsubscribe(HANDLER_SETTLED, onSettled);
}

/**
 * Marks the request as handled if its handler has settled without sending anything. Had the client still been
 * connected, Fastify would have sent an empty reply by now.
 */
function onSettled(message: unknown): void {
  const { reply } = message as { reply: WatchedReply };
  if (reply[WILL_SEND] === false && !reply.raw.headersSent) for (const end of endsOf(reply.raw) ?? []) end.onHandled();
}

function onSend(reply: WatchedReply, payload: unknown): void {
  reply[WILL_SEND] = true;
  const ends = endsOf(reply.raw);
  if (ends === undefined) return;
  // Watching is dear, and is needed only if a middleware such as `compression` has replaced the method.
  if (Object.hasOwn(reply.raw, "end")) watchEnd(reply.raw);
  const stream = webStreamOf(payload);
  // A locked stream has passed the onSend hooks. If the client hangs up then, Fastify cancels the stream without ending
  // the response.
  if (stream !== undefined) for (const end of ends) end.endIfAbandoned(() => stream.locked);
}

/**
 * The payload's web stream, if it has one. It tests `Symbol.toStringTag` rather than `instanceof`, because the first
 * use of the global `Response` loads all of `fetch`.
 */
function webStreamOf(payload: unknown): ReadableStream | undefined {
  const tag = (payload as { [Symbol.toStringTag]?: unknown } | null | undefined)?.[Symbol.toStringTag];
  if (tag === "Response") return (payload as Response).body ?? undefined;
  return tag === "ReadableStream" ? (payload as ReadableStream) : undefined;
}

import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { Server as SecureServer } from "node:https";
import type { Socket } from "node:net";
import { badArgument } from "../errors/arguments.js";
import { ignore } from "../platform/promises.js";
import { nextTurn } from "../platform/scheduling.js";
import { LastResponses } from "./last-responses.js";
import { socketsOf } from "./server-sockets.js";

/**
 * The time between two looks at the connections. One must be idle at two in a row to be closed, because under load the
 * next request of an idle connection is already on its way.
 */
const LOOK_MS = 100;
/** How many looks a request that has begun to arrive may take to reach its handler. */
const LOOKS_WHILE_RECEIVING = 50;
const REQUEST_EVENTS = new Set<unknown>(["request", "checkContinue", "checkExpectation"]);

const stops = new WeakMap<Server, Promise<void>>();

/**
 * Stops a `node:http` or `node:https` server without failing a request that it has accepted. It stops listening, closes
 * the idle connections, closes each busy one when its response ends, and resolves when none is left. The server needs no
 * earlier set-up, and need not be listening. A connection that an `upgrade` has taken over is waited for, not closed.
 * An idle connection is closed after 0.1 to 0.2 s, and one that has sent a part of its headers after 5 s. One that the
 * system has queued and the server has not accepted is reset, having reached no handler.
 */
export async function stopServer(server: Server | SecureServer): Promise<void> {
  if (typeof (server as Partial<Server> | null | undefined)?.closeAllConnections !== "function") {
    const advice = "With Express pass what listen() returns, and with Fastify app.server. HTTP/2 is not supported.";
    throw badArgument("The argument of stopServer()", "a server of node:http or node:https", server, advice);
  }
  const stopping = stops.get(server) ?? stop(server).finally(() => stops.delete(server));
  stops.set(server, stopping);
  return stopping;
}

async function stop(server: Server): Promise<void> {
  const lastResponses = new LastResponses();
  const stopScreening = screenRequests(server, lastResponses);
  const look = looker(server, lastResponses);
  // Each look waits a turn, so that what came while the process was busy has been read.
  const timer = setInterval(nextTurn, LOOK_MS, () => server.listening || look());
  try {
    const closed = stopListening(server);
    look();
    await closed;
  } finally {
    clearInterval(timer);
    stopScreening();
  }
}

/** Resolves when the last connection has closed. */
function stopListening(server: Server): Promise<void> {
  // Node's close() would destroy what it takes for idle, which includes a response that is ended but not yet written.
  const restore = replace(server, "closeIdleConnections", ignore);
  // The callback's only error says that the server was not listening.
  return new Promise((resolve) => {
    server.close(() => resolve());
    restore();
  });
}

/** Keeps the requests that cannot be answered from the server's listeners. Returns a function that ends this. */
function screenRequests(server: Server, lastResponses: LastResponses): () => void {
  const emit = server.emit.bind(server) as (...args: unknown[]) => boolean;
  return replace(server, "emit", (...args: unknown[]) => {
    const [event, request, response] = args as [unknown, IncomingMessage, ServerResponse];
    if (!REQUEST_EVENTS.has(event) || lastResponses.admit(request, response)) return emit(...args);
    // Closing a socket with unread data resets it, which could cost the client its last response.
    request.resume();
    return true;
  });
}

/** Gives a function that looks at each connection once, and brings it a step nearer to its end. */
function looker(server: Server, lastResponses: LastResponses): () => void {
  const idleLooks = new WeakMap<Socket, number>();
  return () => {
    const sockets = socketsOf(server);
    if (sockets === undefined) return server.closeIdleConnections();
    for (const { socket, response, hasQueue, isReceiving } of sockets) {
      const looks = response === undefined ? (idleLooks.get(socket) ?? 0) + 1 : 0;
      idleLooks.set(socket, looks);
      if (response !== undefined && !hasQueue) lastResponses.offer(socket, response);
      if (looks > (isReceiving ? LOOKS_WHILE_RECEIVING : 1)) socket.destroy();
    }
  };
}

/** Replaces a method of this one server, and returns a function that puts it back. */
function replace(server: Server, name: keyof Server, method: (...args: unknown[]) => unknown): () => void {
  const own = Object.getOwnPropertyDescriptor(server, name);
  Reflect.set(server, name, method);
  return () => void (own ? Object.defineProperty(server, name, own) : Reflect.deleteProperty(server, name));
}

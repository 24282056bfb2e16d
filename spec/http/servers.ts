import { expect } from "chai";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { HttpError } from "../../src/http/index.js";
import { rejection } from "../support/worlds.js";

const running = [];

// Outside any describe, so it follows every test of the run.
afterEach(async () => {
  for (const server of running.splice(0)) {
    server.close();
    server.closeAllConnections();
    await once(server, "close");
  }
});

/**
 * A plain server on loopback, stopped after the test. It reads each request whole, adds it to `seen`, and calls
 * `answer(response, request)`. A request's `closed` resolves when the socket that carried it has closed.
 */
export async function serve(answer = (response) => response.end()) {
  const seen = [];
  const closings = new WeakMap();
  const server = createServer(async (incoming, response) => {
    const { method, url, headers, socket } = incoming;
    const body = await buffer(incoming).catch(() => undefined);
    if (body === undefined) return;
    const request = { method, url, headers, body, closed: closings.get(socket) };
    seen.push(request);
    answer(response, request);
  });
  server.on("connection", (socket) => closings.set(socket, new Promise((resolve) => socket.once("close", resolve))));
  await once(server.listen(0, "127.0.0.1"), "listening");
  running.push(server);
  return { url: `http://127.0.0.1:${server.address().port}`, seen };
}

/** A server that gives every request the same reply. */
export function replying(status, headers = {}, body = undefined) {
  return serve((response) => response.writeHead(status, headers).end(body));
}

/** A server that begins a body and never ends it. */
export function stalling(status = 200, headers = {}, start = "begun") {
  return serve((response) => response.writeHead(status, headers).write(start));
}

/** A server that begins a body and hangs up. */
export function hangingUp(headers = {}, start = "begun") {
  return serve((response) => response.writeHead(200, headers).write(start, () => response.destroy()));
}

/** A port that was ours a moment ago, and is closed now. */
export async function closedPort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** The HttpError, with this code, that the promise rejects with. */
export async function failure(promise, code) {
  const error = await rejection(promise);
  expect(error, error?.stack).to.be.instanceOf(HttpError);
  expect(error.code, error.message).to.equal(code);
  return error;
}

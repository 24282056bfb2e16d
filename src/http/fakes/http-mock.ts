import { once } from "node:events";
import type { Server } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { HttpError, badRequest } from "../http-error.js";
import { isWire, type HttpWire } from "../wires/http-wire.js";
import { MatchingWire, type Template } from "./matching-wire.js";
import { serve } from "./serving.js";

/** A private key and its certificate, in PEM. */
interface Tls {
  readonly key: string | Uint8Array;
  readonly cert: string | Uint8Array;
}

interface Listening {
  readonly url: string;
  stop(): Promise<void>;
}

const LOOPBACK = "127.0.0.1";

/**
 * A real server on loopback that answers by templates or by a wire: 404 when nothing matches, 500 when the wire fails.
 */
export class HttpMock implements AsyncDisposable {
  readonly #port: number;
  readonly #wire: HttpWire;
  #listening: Promise<Listening> | undefined;
  #closed: Promise<void> = Promise.resolve();

  /** Port 0 takes any free port. */
  constructor(port: number, ...answers: Template[] | [wire: HttpWire]) {
    if (!Number.isInteger(port) || port < 0 || port > 65535)
      throw badRequest("HttpMock takes a port first: up to 65535, or 0 for any.");
    const [first] = answers;
    this.#port = port;
    this.#wire = answers.length === 1 && isWire(first) ? first : new MatchingWire(...(answers as Template[]));
  }

  /**
   * Listens, over HTTPS if given a key and certificate, and gives the URL with no trailing slash. A closed mock can
   * start again.
   */
  async start(tls?: Tls): Promise<string> {
    if (this.#listening)
      throw badRequest("The mock is already started. Keep the URL that start() gave, or close() it first.");
    const listening = this.#closed.then(() => this.#listen(tls));
    this.#listening = listening;
    try {
      return (await listening).url;
    } catch (error) {
      if (this.#listening === listening) this.#listening = undefined;
      throw error;
    }
  }

  /** Stops listening and ends every connection, idle or not. Harmless if the mock is not started. */
  close(): Promise<void> {
    const listening = this.#listening;
    this.#listening = undefined;
    // A failure to start is reported by start().
    if (listening) this.#closed = listening.then((server) => server.stop()).catch(() => {});
    return this.#closed;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #listen(tls: Tls | undefined): Promise<Listening> {
    const server = await serverFor(tls);
    // closeAllConnections() misses a socket that is still in its TLS handshake.
    const sockets = new Set<Socket>();
    server.on("connection", (socket: Socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
    try {
      await once(server.listen(this.#port, LOOPBACK), "listening");
    } catch (error) {
      const message = `The mock cannot listen on port ${this.#port} (${(error as NodeJS.ErrnoException).code}). Use port 0 for any free one.`;
      throw new HttpError("CONNECTION", message, {}, error);
    }
    const url = `${tls ? "https" : "http"}://${LOOPBACK}:${(server.address() as AddressInfo).port}`;
    server.on("request", (incoming, outgoing) => void serve(this.#wire, url, incoming, outgoing));
    const stop = (): Promise<void> =>
      new Promise((resolve) => {
        server.close(() => resolve());
        for (const socket of sockets) socket.destroy();
      });
    return { url, stop };
  }
}

async function serverFor(tls: Tls | undefined): Promise<Server> {
  if (tls === undefined) return (await import("node:http")).createServer();
  const advice =
    "HTTPS needs { key, cert }: a private key and its certificate, as PEM text or bytes rather than file names.";
  if (!tls?.key || !tls.cert) throw badRequest(advice);
  const { createServer } = await import("node:https");
  try {
    return createServer({ key: Buffer.from(tls.key), cert: Buffer.from(tls.cert) });
  } catch (error) {
    throw badRequest(advice, {}, error);
  }
}

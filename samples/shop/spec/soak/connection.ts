import { Agent, request } from "node:http";
import { text } from "node:stream/consumers";

const PATIENCE_MS = 30_000;

/** One kept-alive connection. It never retries, so that no failure is hidden. */
export class Connection {
  #url;
  #agent = new Agent({ keepAlive: true, maxSockets: 1 });
  /** How many sockets it took: 1, if the server kept it alive. */
  sockets = 0;

  constructor(url) {
    this.#url = url;
  }

  /** Resolves to `{ status, headers, body }`, the body as text. */
  send(method, path, id, json, user) {
    const headers = {
      "x-request-id": id,
      ...(user && { "x-user": user }),
      ...(json && { "content-type": "application/json" }),
    };
    return new Promise((resolve, reject) => {
      const sent = request(
        new URL(path, this.#url),
        { method, headers, agent: this.#agent, timeout: PATIENCE_MS },
        (reply) => {
          text(reply).then((body) => resolve({ status: reply.statusCode, headers: reply.headers, body }), reject);
        },
      );
      sent.on("socket", () => (this.sockets += sent.reusedSocket ? 0 : 1));
      sent.on("timeout", () => sent.destroy(new Error(`no reply in ${PATIENCE_MS} ms`)));
      sent.on("error", reject);
      sent.end(json && JSON.stringify(json));
    });
  }

  close() {
    this.#agent.destroy();
  }
}

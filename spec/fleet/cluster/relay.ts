import { once } from "node:events";
import { createServer, request } from "node:http";
import net from "node:net";
import { pipeline } from "node:stream";
import { text } from "node:stream/consumers";

// A relay stands between one client and its store, to put a fault at an exact request. `judge` is given the text of each
// request, and answers `pass`, `drop` (the store never hears it) or `mute` (the client never hears the answer). The
// request waits while the answer is a promise. A client with the relay's `env` goes through it.

export async function relayToEtcd(address, judge) {
  const server = createServer(async (incoming, response) => {
    const body = await text(incoming).catch(() => undefined);
    const verdict = body === undefined ? "drop" : await judge(body);
    if (verdict === "drop") return;
    const outgoing = request(address + incoming.url, { method: "POST", headers: incoming.headers, agent: false });
    outgoing.on("error", () => response.destroy());
    outgoing.end(body).on("response", (answer) => {
      if (verdict === "mute") return void server.emit("muted", answer.resume());
      pipeline(answer, response.writeHead(answer.statusCode), () => {});
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    env: { VERANO_ETCD: `http://127.0.0.1:${server.address().port}` },
    muted: once(server, "muted"),
    cut: () => server.closeAllConnections(),
    close: () => server.close().closeAllConnections(),
  };
}

/** `pg` sends a statement and its values in one write, so on loopback a small one comes as one chunk. */
export async function relayToPostgres(url, judge) {
  const { hostname, port } = new URL(url);
  const clients = new Set();
  const server = net.createServer({ noDelay: true }, (client) => {
    const database = net.connect({ host: hostname, port, noDelay: true });
    let verdict = "pass";
    clients.add(client);
    client.on("error", () => {}).on("close", () => (clients.delete(client), database.end()));
    database.on("error", () => {}).on("close", () => client.end());
    client.on("data", async (chunk) => {
      if (verdict !== "pass") return;
      verdict = await judge(chunk.toString());
      if (verdict !== "drop") database.write(chunk);
    });
    database.on("data", (chunk) => (verdict === "mute" ? server.emit("muted") : client.write(chunk)));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const cut = () => clients.forEach((client) => client.destroy());
  return {
    env: { VERANO_POSTGRES: Object.assign(new URL(url), { port: server.address().port }).href },
    muted: once(server, "muted"),
    cut,
    close: () => (server.close(), cut()),
  };
}

/** Whether a request of the command deletes the rollout, as only its last transaction does. */
export function isLastTransaction(body) {
  return body.includes("request_delete_range") || /"delete": ?"state\/rollout"/.test(body);
}

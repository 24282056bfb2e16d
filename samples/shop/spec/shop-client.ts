import { once } from "node:events";
import { renameSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";

export const TEA = { item: "tea", quantity: 2, unitCents: 500 };

/** Posts an order: an object as JSON, text as it is. */
export function post(shop, body = TEA, headers = {}) {
  return fetch(`${shop.url}/orders`, {
    method: "POST",
    headers: { "content-type": "application/json", ...headers },
    body: typeof body === "string" ? body : JSON.stringify(body),
  });
}

export async function place(shop, body = TEA) {
  return (await post(shop, body)).json();
}

/** Replaces a file of the shop's, and gives the log line that is expected of it. */
export function edit(shop, name, text, msg = "reloaded") {
  const logged = shop.nextLog(msg);
  writeFileSync(join(shop.resources, "draft"), text);
  renameSync(join(shop.resources, "draft"), join(shop.resources, name));
  return logged;
}

export function qualifiers(pricing, serializer = "json") {
  const entry = (name, qualifier) => `<class name="${name}"><qualifier>${qualifier}</qualifier></class>`;
  return `<classes>${entry("PricingComponent", pricing)}${entry("SerializerComponent", serializer)}</classes>`;
}

/** The same file, with the rule `regular` and a canary of another. */
export function withCanary(pricing, attributes) {
  return qualifiers("regular").replace("</qualifier>", `</qualifier><canary ${attributes}>${pricing}</canary>`);
}

export function dbProperties({ host, port, database }, { user, password }) {
  return `db.host=${host}\ndb.port=${port}\ndb.name=${database}\ndb.user=${user}\ndb.password=${password}\n`;
}

/** A connection that only the shop will close. */
export async function openSocket(shop) {
  const { hostname, port } = new URL(shop.url);
  const socket = connect(Number(port), hostname).setEncoding("utf8");
  await once(socket, "connect");
  return socket;
}

/** Begins to post an order, and holds its body back. `finish()` sends it, and gives all that comes until the connection closes. */
export async function beginPost(shop, connection) {
  const body = JSON.stringify(TEA);
  const socket = await openSocket(shop);
  const headers = `Connection: ${connection}\r\nContent-Type: application/json\r\nContent-Length: ${body.length}\r\nExpect: 100-continue`;
  socket.write(`POST /orders HTTP/1.1\r\nHost: shop\r\n${headers}\r\n\r\n`);
  await once(socket, "data");
  return async function finish() {
    socket.write(body);
    return (await socket.toArray()).join("");
  };
}

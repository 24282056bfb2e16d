// The stores that a fleet is measured on. Each has one server, which syncs a commit to the disk before it answers.
import { EventEmitter, once } from "node:events";
import { request } from "node:http";
import { startEtcd } from "../../scripts/local-etcd.js";
import { startPostgres } from "../../scripts/local-postgres.js";
import { best, timed } from "./timing.js";

/** Each member takes a connection, and PostgreSQL allows 100 by default. */
export const needsBouncer = (size) => size > 90;

/** Each gives the `env` that leads to it, `stop()`, and `received()`: how many requests the server has counted. */
export const STORES = {
  async etcd(size) {
    const { addresses, stop } = await startEtcd();
    const [address] = addresses;
    return {
      env: { VERANO_ETCD: address },
      stop,
      received: () => messagesOf(address),
      barePut: () => barePut(address, size),
    };
  },

  async postgres(size) {
    const settings = {
      fsync: "on",
      synchronous_commit: "on",
      shared_preload_libraries: "pg_stat_statements",
      "pg_stat_statements.track": "top",
    };
    const { url, query, stop } = await startPostgres({ bouncer: needsBouncer(size), settings });
    await query("CREATE EXTENSION pg_stat_statements");
    // The count itself is read by another role.
    const count = "SELECT sum(calls) AS calls FROM pg_stat_statements WHERE pg_get_userbyid(userid) = $1";
    const received = async () => Number((await query(count, [new URL(url).username]))[0].calls);
    return { env: { VERANO_POSTGRES: url }, stop, received };
  },
};

/** Each message that a client sends counts, so a keep-alive does, and a watch that is merely open does not. */
async function messagesOf(address) {
  const metrics = await (await fetch(`${address}/metrics`)).text();
  return [...metrics.matchAll(/^grpc_server_msg_received_total\{.*\} (\S+)$/gm)].reduce(
    (sum, [, count]) => sum + Number(count),
    0,
  );
}

async function barePut(address, size) {
  const key = Buffer.from("/bare").toString("base64");
  const heard = new EventEmitter();
  let waiting = 0;
  const everyWatcher = () => ((waiting = size), once(heard, "all"));
  const created = everyWatcher();
  const watches = Array.from({ length: size }, () =>
    request(`${address}/v3/watch`, { method: "POST", agent: false }, (response) => {
      response
        .on("data", (chunk) => /"created"|"events"/.test(chunk) && --waiting === 0 && heard.emit("all"))
        .on("error", () => {});
    }).end(JSON.stringify({ create_request: { key } })),
  );
  await created;
  const put = () => fetch(`${address}/v3/kv/put`, { method: "POST", body: JSON.stringify({ key, value: key }) });
  const ms = await best(() => timed(() => Promise.all([everyWatcher(), put()])));
  for (const watch of watches) watch.destroy();
  return ms;
}

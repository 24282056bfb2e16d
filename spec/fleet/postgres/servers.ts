import { setTimeout as delay } from "node:timers/promises";
import pg from "pg";
import { pgbouncerVersion, postgresVersion, startPostgres } from "../../../scripts/local-postgres.js";
import { PostgresStore } from "../../../src/fleet/postgres/postgres-store.js";
import { postgresSettings } from "../../../src/fleet/postgres/settings.js";

/** `npm test` passes on a machine that lacks a server. `npm run test:fleet` does not. */
export const describeIf = (isInstalled) => (isInstalled || process.env.REQUIRE_STORES ? describe : describe.skip);

const hasPostgres = postgresVersion() !== undefined;
const hasBouncer = hasPostgres && pgbouncerVersion() !== undefined;

export const describeWithPostgres = describeIf(hasPostgres);

/** The two ways to a server, each with the field of the server that has its URL. */
export const ROUTES = [
  { name: "PostgreSQL", field: "directUrl", describe: describeWithPostgres },
  { name: "PostgreSQL behind PgBouncer", field: "url", describe: describeIf(hasBouncer) },
];

let shared;
after(async () => (await shared)?.stop());

/** One server for all files, as each takes seconds to make. A spec that upsets it puts it right. */
export function sharedServer() {
  shared ??= startPostgres({ bouncer: hasBouncer || Boolean(process.env.REQUIRE_STORES) });
  return shared;
}

/** The URL with other parts, such as `{ password: "wrong" }`. */
export const changed = (url, parts) => Object.assign(new URL(url), parts).href;

/** Asks until the answer is truthy. It is for what a server tells only when it is asked. */
export async function until(ask) {
  for (const end = Date.now() + 15_000; !(await ask()); await delay(20))
    if (Date.now() > end) throw new Error(`It never came true: ${ask}`);
}

/** Gives each spec of the suite the shared server with an empty database. What it opens ends with it. */
export function onEmptyDatabase(field = "directUrl") {
  const endings = [];
  const rig = {
    server: undefined,
    url: "",
    atEnd: (end) => void endings.push(end),
    store({ url = rig.url, fleet = "orders" } = {}) {
      const store = new PostgresStore(postgresSettings({ fleet }, { VERANO_POSTGRES: url }));
      rig.atEnd(() => store.close());
      return store;
    },
    /** A connection of the database's owner, past PgBouncer. */
    async session() {
      const client = new pg.Client(rig.server.directUrl).on("error", () => {});
      await client.connect();
      rig.atEnd(() => client.end());
      return client;
    },
    /** Makes a role that may only log in, and gives its name and URL. PgBouncer's pools are by name, so each is new. */
    async role(attributes = "") {
      const name = `role_${Math.random().toString(36).slice(2)}`;
      await rig.server.query(`CREATE ROLE ${name} LOGIN PASSWORD '${new URL(rig.url).password}' ${attributes}`);
      return { name, url: changed(rig.url, { username: name }) };
    },
  };
  beforeEach(async () => {
    rig.server = await sharedServer();
    rig.url = rig.server[field];
    await rig.server.query("DROP SCHEMA IF EXISTS verano CASCADE");
  });
  afterEach(async () => {
    for (const end of endings.splice(0).reverse()) await end();
  });
  return rig;
}

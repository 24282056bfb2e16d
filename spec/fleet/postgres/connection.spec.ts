import { expect } from "chai";
import { execFile } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { inspect, promisify } from "node:util";
import pg from "pg";
import { startPostgres } from "../../../scripts/local-postgres.js";
import { runFleet } from "../../../src/cli/fleet/run.js";
import { joinFleet } from "../../../src/fleet/index.js";
import { rejection, tempFolder } from "../../support/worlds.js";
import { certificatesIn } from "../etcd/certificates.js";
import { READ, put } from "../etcd/stores.js";
import { changed, describeWithPostgres, onEmptyDatabase, until } from "./servers.js";

const source = (name) => JSON.stringify(new URL(`../../../src/fleet/postgres/${name}.js`, import.meta.url));

/** Runs a program that holds a timer for as long as `waiting` takes, and goes on calling as a member does. */
async function expectExit(env, waiting) {
  const program = `
    const { PostgresStore } = await import(${source("postgres-store")});
    const { postgresSettings } = await import(${source("settings")});
    const store = new PostgresStore(postgresSettings({ fleet: "orders" }, process.env));
    const hold = setInterval(() => {}, 1000);
    ${waiting};
    void (async () => { for (;;) await store.transact({ success: [] }).catch(() => {}); })();
    clearInterval(hold);
    console.log("done");`;
  const args = ["--import", "tsx", "--input-type=module", "--eval", program];
  expect((await promisify(execFile)(process.execPath, args, { env, timeout: 40_000 })).stdout).to.equal("done\n");
}

describeWithPostgres("the connection to PostgreSQL", function () {
  this.timeout(60_000);
  const rig = onEmptyDatabase();
  const sessionsOf = (role) => rig.server.query("SELECT pid FROM pg_stat_activity WHERE usename = $1", [role]);

  /** A server that is not PostgreSQL. It gives its URL. */
  async function serve(onConnection) {
    const server = createServer((socket) => onConnection(socket.on("error", () => {}).resume())).listen(0, "127.0.0.1");
    rig.atEnd(() => void server.close());
    await once(server, "listening");
    return changed(rig.url, { port: server.address().port });
  }

  it("is one for all calls, whether they succeed or not, and ends with the store", async () => {
    const { name, url } = await rig.role("IN ROLE verano");
    const store = rig.store({ url });
    const [lease] = await Promise.all([store.grant(60), store.transact(READ), store.transact(put("a"))]);
    const sessions = await sessionsOf(name);
    expect(sessions).to.have.length(1);
    await store.revoke(lease);
    await rejection(store.transact(put("a", "", lease)));
    await store.transact(READ);
    expect(await sessionsOf(name)).to.deep.equal(sessions);
    store.close();
    await until(async () => (await sessionsOf(name)).length === 0);
  });

  it("sends one statement a call, and leaves nothing in the session", async () => {
    const store = rig.store();
    await store.transact(READ);
    const [{ query }, sent] = [pg.Client.prototype, []];
    rig.atEnd(() => (pg.Client.prototype.query = query));
    pg.Client.prototype.query = function (statement) {
      sent.push(this);
      return query.call(this, statement);
    };
    const lease = await store.grant(60);
    await store.transact({
      conditions: [{ key: "a", created: 0 }],
      success: [...put("a", "", lease).success, { get: "a" }],
    });
    await Promise.all([store.transact(READ), store.renew(lease), store.revoke(lease)]);
    expect(sent).to.have.length(5);
    const { rows } = await sent[0].query(`
      SELECT name FROM pg_prepared_statements UNION SELECT pg_listening_channels()
      UNION SELECT name FROM pg_settings WHERE source = 'session' UNION SELECT mode FROM pg_locks WHERE locktype = 'advisory'`);
    expect(rows).to.deep.equal([]);
  });

  it("is destroyed at the deadline of a call, and keeps no process alive meanwhile", async () => {
    const closed = [];
    const url = await serve((socket) => closed.push(new Promise((resolve) => socket.on("close", resolve))));
    const [error] = await Promise.all([
      rejection(rig.store({ url }).transact(READ)),
      expectExit({ VERANO_POSTGRES: url }, ""),
    ]);
    expect(`${error.code} ${error.message}`).to.match(/^UNREACHABLE .*no answer within 4 s/s);
    expect(await Promise.all(closed)).to.not.be.empty;
  });

  it("fails as an outage where something else answers", async () => {
    for (const answer of ["", "HTTP/1.1 400 Bad Request\r\n\r\n"]) {
      const url = await serve((socket) => socket.end(answer));
      expect((await rejection(rig.store({ url }).transact(READ))).code).to.equal("UNREACHABLE");
    }
  });

  it("takes what its URL lacks from the PG variables, and keeps no process alive", async () => {
    const { hostname, port, password } = new URL(rig.url);
    const env = { PGHOST: hostname, PGPORT: port, PGUSER: "verano", PGPASSWORD: password };
    await expectExit({ ...env, VERANO_POSTGRES: "postgres:///verano" }, "await store.grant(60)");
  });

  it("is a member's only one, and its password is in no output, record or cache", async () => {
    const { name, url } = await rig.role("IN ROLE verano");
    const [cache, resources] = [tempFolder(), tempFolder({ "app.properties": "price=2" })];
    const env = { VERANO_FLEET: "orders", VERANO_POSTGRES: url, VERANO_FLEET_CACHE: cache };
    const context = await joinFleet([], { env, resources: tempFolder() });
    rig.atEnd(() => context.close());
    await context.start();
    await until(
      async () => (await rig.server.query("SELECT FROM verano.entries WHERE key LIKE 'members/started/%'")).length > 0,
    );
    expect(await sessionsOf(name)).to.have.length(1);
    let seen = "";
    const stream = { write: (text) => (seen += text) };
    const surroundings = { env: { ...env, VERANO_RESOURCES: resources }, stdout: stream, stderr: stream };
    for (const line of ["push --bake=0", "status", "status --json", "history --json"])
      expect(await runFleet(["fleet", ...line.split(" ")], surroundings), seen).to.equal(0);
    expect(context.props("app").value("price")).to.equal("2");
    seen += inspect(await rig.server.query("SELECT key, convert_from(value, 'UTF8') FROM verano.entries"));
    await context.close();
    const [file] = readdirSync(cache);
    expect(seen + file + readFileSync(join(cache, file))).to.not.include(new URL(url).password);
  });

  it("uses TLS as its URL says, and then too keeps no process alive", async () => {
    const { ca, server, stranger } = certificatesIn(tempFolder());
    const files = {
      "server.crt": readFileSync(server.cert),
      "server.key": readFileSync(server.key),
      "pg_hba.conf": "host all postgres 127.0.0.1/32 scram-sha-256\nhostssl all all 127.0.0.1/32 scram-sha-256\n",
    };
    const { url, stop } = await startPostgres({ settings: { ssl: "on" }, files });
    rig.atEnd(stop);
    const trusting = (authority) => `${url}?sslmode=verify-full&sslrootcert=${authority}`;
    await expectExit({ VERANO_POSTGRES: trusting(ca) }, "await store.grant(60)");
    for (const [wrong, words] of [
      [url, "pg_hba.conf"],
      [trusting(stranger.cert), "Check sslmode, sslrootcert"],
    ]) {
      const { code, message } = await rejection(rig.store({ url: wrong }).transact(READ));
      expect([code, message.includes(words)], message).to.deep.equal(["BAD_ARGUMENT", true]);
    }
  });
});

import { expect } from "chai";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { resolve } from "node:path";
import { startEtcd } from "../../../scripts/local-etcd.js";
import { startPostgres } from "../../../scripts/local-postgres.js";
import { inFleet } from "../../cli/fleet/rig.js";
import { verano } from "../../cli/project.js";
import { startSample } from "../../samples/child.js";
import { asRoot, base64, LOGIN, QUICK_LOGINS, requirePasswords } from "../etcd/accounts.js";

/** Each store, with a login. `revision()` changes with any write. */
const STORES = {
  async etcd() {
    const etcd = await startEtcd({ flags: [QUICK_LOGINS] });
    await requirePasswords(etcd, "orders");
    return {
      env: { ...LOGIN, VERANO_ETCD: etcd.addresses[0] },
      at: (address) => ({ VERANO_ETCD: `http://${address}` }),
      withPassword: (password) => ({ VERANO_ETCD_PASSWORD: password }),
      revision: async () => (await asRoot(etcd, "kv/range", { key: base64("any") })).header.revision,
      damageHead: () => asRoot(etcd, "kv/put", { key: base64("/verano/orders/state/head"), value: base64("{") }),
      stop: etcd.stop,
    };
  },
  PostgreSQL: () => postgresStore({ bouncer: false }),
  "PostgreSQL behind PgBouncer": () => postgresStore({ bouncer: true }),
};

async function postgresStore(options) {
  const { url, query, stop } = await startPostgres(options);
  const envWith = (parts) => ({ VERANO_POSTGRES: Object.assign(new URL(url), parts).href });
  return {
    env: envWith({}),
    at: (host) => envWith({ host }),
    withPassword: (password) => envWith({ password }),
    revision: async () => (await query("SELECT sum(revision) FROM verano.fleets"))[0].sum,
    damageHead: () => query("UPDATE verano.entries SET value = '{' WHERE key = 'state/head'"),
    stop,
  };
}

for (const [name, start] of Object.entries(STORES)) describe(`verano fleet on a real ${name}`, () => specifyOn(start));

function specifyOn(start) {
  const disk = inFleet();
  let store, env;
  const run = async (line, more = {}) => {
    const args = ["fleet", ...line.split(" "), "--json"];
    const { status, stdout, stderr } = await verano(disk.folder, args, { env: { ...env, ...more } });
    return { status, stderr, ...JSON.parse(stdout) };
  };

  beforeEach(async () => {
    store = await start();
    env = { ...store.env, VERANO_FLEET: "orders" };
  });
  afterEach(() => store?.stop());

  it("gives a clear error for bad input, and changes nothing", async () => {
    disk.write({ "app.properties": "price=1" });
    await run("push --force");
    disk.write({ "app.properties": "price=2" });
    disk.write({ "app.properties": "#".repeat(1024 * 1024 + 1) }, "large");
    const hangsUp = createServer((socket) => socket.destroy()).unref();
    await once(hangsUp.listen(0, "127.0.0.1"), "listening");
    const address = `127.0.0.1:${hangsUp.address().port}`;
    const refuses = async (line, more, status, words) => {
      const before = await store.revision();
      const result = await run(line, more);
      expect(result, line).to.include({ ok: false, status });
      expect(result.faults[0].message).to.include(words);
      expect(JSON.stringify(result)).to.not.include("hunter2");
      expect(await store.revision()).to.equal(before);
    };
    await refuses("push --force", store.at(address), 1, address);
    hangsUp.close();
    const wrongLogin = store.withPassword("hunter2");
    await refuses("push --force", wrongLogin, 1, Object.keys(wrongLogin)[0]);
    await refuses("push --force --fleet=orders/eu", {}, 2, "cannot be the name of a fleet");
    await refuses("push large --force", {}, 1, "more than 1 MiB");
    await refuses("push absent --force", {}, 1, "does not exist");
    await refuses("push", {}, 1, "No member of this fleet has started");
    await store.damageHead();
    for (const line of ["push", "status", "rollback", "pull out"]) await refuses(line, {}, 1, "state/head is damaged");
  });

  it("takes the largest release, and gives it back", async () => {
    const names = Array.from({ length: 480 }, (_, at) => `app-${"x".repeat(200)}${at}.properties`);
    disk.write({ "app.properties": "#".repeat(1024 * 1024), ...Object.fromEntries(names.map((name) => [name, ""])) });
    expect(await run(`push --force --message=${"€".repeat(1000)}`)).to.include({ status: 0, release: 1 });
    expect((await run("pull out")).files).to.have.length(481);
  });

  describe("when it is interrupted in the bake", () => {
    let member, command;
    beforeEach(async () => {
      const stdio = ["ignore", "ignore", "ignore", "ipc"];
      const cache = { VERANO_FLEET_CACHE: disk.path("cache") };
      member = spawn(process.execPath, ["--import", "tsx", "samples/fleet/member.ts"], {
        env: { ...env, ...cache },
        stdio,
      });
      await once(member, "message");
      disk.write({ "app.properties": "price=2\ndiscount=0" });
      command = startSample(resolve("dist/cli/main.js"), ["fleet", "push", disk.path("resources"), "--bake=1h"], {
        env,
      });
      await command.printed(/baking/);
    });
    afterEach(() => Promise.all([command.stop("SIGKILL"), once(member, "exit"), member.kill("SIGKILL")]));

    for (const signal of ["SIGINT", "SIGTERM"]) {
      it(`takes the release back at ${signal}`, async () => {
        const { status, stdout, stderr } = await command.stop(signal);
        expect(status).to.equal(1);
        expect(stderr).to.include("The push was interrupted.");
        expect(stdout).to.include("Release 1 was rolled back.");
        expect(await run("status")).to.nested.include({ rollout: null, "members[0].release": 0 });
      });
    }

    it("does not wait for a frozen member after a second signal", async () => {
      member.kill("SIGSTOP");
      command.stop("SIGINT");
      await command.printed(/Interrupt again/);
      const { status, stdout, stderr } = await command.stop("SIGINT");
      expect(status).to.equal(1);
      expect(stderr).to.include("goes back by itself");
      expect(stdout).to.not.include("was rolled back");
    });
  });
}

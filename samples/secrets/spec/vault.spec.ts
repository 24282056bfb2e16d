import { randomBytes } from "node:crypto";
import { inspect } from "node:util";
import { expect } from "chai";
import { Pool } from "pg";
import { singleton } from "verano";
import { startCluster } from "../../shop/spec/postgres.ts";
import { startVault } from "./local-vault.ts";
import { recipes, until } from "./page.ts";
import { CLIENTS, startTraffic } from "./traffic.ts";

const POLL_MS = 100;
const [BLUE, GREEN] = ["shop_blue", "shop_green"];

describe("the recipes of docs/secrets.md, on Vault and PostgreSQL", () => {
  const { load, open } = recipes();
  let cluster, vault, traffic;

  const newPassword = () => randomBytes(12).toString("hex");
  const store = ({ user, password }) =>
    vault.post("secret/data/shop", { data: { "db.user": user, "db.password": password } });
  const connectionsOf = (user) => cluster.query(`select pid from pg_stat_activity where usename = '${user}'`);

  /** Gives the user a new password in the database, which revokes the old one. */
  async function newLogin(user) {
    const password = newPassword();
    await cluster.query(`alter role ${user} password '${password}'`);
    return { user, password };
  }

  before(async () => {
    vault = await startVault();
    cluster = await startCluster();
  });
  after(() => Promise.all([vault?.stop(), cluster?.stop()]));

  describe("a polled password", () => {
    let recipe, login, properties, source, context, events, write;

    async function serve(everyMs, options = {}) {
      recipe = await load("Vault and a PostgreSQL pool");
      login = await newLogin(BLUE);
      await store(login);
      source = await recipe.vaultProps(vault.address, vault.token, everyMs);
      properties = { "db.host": cluster.host, "db.port": cluster.port, "db.name": cluster.database };
      ({ context, events, write } = open(properties, { layers: [source], ...options }));
      await context.start(recipe.PoolComponent);
      traffic = startTraffic(context, recipe.PoolComponent);
      await traffic.servedAs(BLUE);
    }

    const outage = () => context.status().sources[0].error;
    afterEach(() => traffic?.stop());

    it("is rotated ten times under load, with no failed request", async () => {
      await serve(POLL_MS);
      for (let round = 0; round < 10; round++) {
        const [old, next] = round % 2 === 0 ? [BLUE, GREEN] : [GREEN, BLUE];
        await store(await newLogin(next));
        await traffic.servedAs(next);
        await until("the old pool has closed", async () => (await connectionsOf(old)).length === 0);
        await newLogin(old);
      }
      await traffic.stop();
      expect(traffic.failures).to.eql([]);
      expect(events.reloaded.map(({ rebuilt }) => rebuilt)).to.eql(Array(10).fill(["PoolComponent"]));
      expect([...events.warning, ...events.reloadFailed]).to.eql([]);
    });

    it("may be revoked before the poll only while its connections last", async () => {
      await serve(3_600_000);
      const pool = context.get(recipe.PoolComponent);
      await until("each client has a connection", () => pool.totalCount === CLIENTS);
      await store(await newLogin(BLUE));
      await traffic.servedAs(BLUE);
      expect(traffic.failures).to.eql([]);

      pool.options.maxUses = 1; // each connection now closes after its query
      await until("a new connection is refused", () =>
        traffic.failures.some((message) => message.includes("password authentication failed")),
      );
      await source.refresh();
      await traffic.servedAs(BLUE);
    });

    it("stays while Vault is stopped, with one warning and no failed request, and follows it afterwards", async () => {
      await serve(POLL_MS);
      await vault.stop();
      try {
        await until("the outage is noticed", outage);
        for (let attempt = 0; attempt < 3; attempt++) {
          expect(await source.refresh().catch(({ code }) => code)).to.equal("UNREACHABLE");
          await traffic.servedAs(BLUE);
        }
        expect((await context.health()).ok).to.equal(true);
      } finally {
        await vault.start();
      }
      await store(await newLogin(GREEN));
      await traffic.servedAs(GREEN);
      await traffic.stop();
      expect(outage()).to.equal(undefined);
      expect(traffic.failures).to.eql([]);
      expect(events.warning.map(({ code }) => code)).to.eql(["UNREACHABLE"]);
      expect(events.warning[0].message).to.include("vault");
      expect(events.reloadFailed).to.eql([]);
    });

    it("is refused if it is wrong, and blocks no other edit", async () => {
      await serve(POLL_MS, { watch: true });
      const wrong = newPassword();
      await store({ user: GREEN, password: wrong });
      await until("the password is refused", () => events.reloadFailed.length > 0);
      expect(events.reloadFailed[0].code).to.equal("BUILD_FAILED");
      expect(events.reloadFailed[0].message).to.include("password authentication failed");
      await traffic.servedAs(BLUE);

      // These edits rebuild the pool, so they pass only with the published password.
      const database = () => context.get(recipe.PoolComponent).options.database;
      write({ ...properties, "db.name": "postgres" });
      await until("the watcher has applied the edit", () => database() === "postgres");
      await traffic.servedAs(BLUE);
      write(properties);
      await context.reload();
      expect(database()).to.equal(cluster.database);
      await traffic.servedAs(BLUE);

      await store(await newLogin(GREEN));
      await traffic.servedAs(GREEN);
      await traffic.stop();
      expect(traffic.failures).to.eql([]);
      const reports = inspect([events, context.status()], { depth: null });
      expect(reports).to.not.include(wrong).and.not.include(login.password);
    });

    it("fails the start if Vault refuses the token", async () => {
      const { vaultProps } = await load("Vault and a PostgreSQL pool");
      const error = await vaultProps(vault.address, "made-up").catch((error) => error);
      expect(error.code).to.equal("UNREACHABLE");
      expect(error.message).to.include("vault").and.include("403");
    });
  });

  describe("a lease", () => {
    afterEach(() => traffic?.stop());

    it("is replaced before Vault removes its user, with no failed request", async () => {
      const { host, port, database, admin } = cluster;
      await vault.post("sys/mounts/database", { type: "database" });
      await vault.post("database/config/shop", {
        plugin_name: "postgresql-database-plugin",
        connection_url: `postgresql://{{username}}:{{password}}@${host}:${port}/${database}?sslmode=disable`,
        username: admin.user,
        password: admin.password,
        allowed_roles: ["shop"],
      });
      await vault.post("database/roles/shop", {
        db_name: "shop",
        creation_statements: [`create role "{{name}}" login password '{{password}}'`],
        default_ttl: "6s",
      });

      const { LeaseComponent } = await load("Leased credentials");
      class PoolComponent extends singleton(async ({ get, onCheck, onClose }) => {
        const pool = new Pool({ host, port, database, ...(await get(LeaseComponent)) });
        onCheck(() => pool.query("select 1"));
        onClose(() => pool.end());
        return pool;
      }) {}
      const { context, events } = open({ "vault.address": vault.address, "vault.token": vault.token });
      await context.start(PoolComponent);
      const { user: first } = await context.get(LeaseComponent);
      traffic = startTraffic(context, PoolComponent);

      const exists = async (user) => (await cluster.query("select rolname from pg_roles")).includes(user);
      await until("Vault has removed the first user", async () => !(await exists(first)));
      const served = traffic.users.length;
      await until("more requests have succeeded", () => traffic.users.length > served + 40);
      await traffic.stop();
      expect(traffic.failures).to.eql([]);
      expect(traffic.users).to.include(first);
      expect(new Set(traffic.users).size).to.be.at.least(3);
      expect(events.reloadFailed).to.eql([]);
    });
  });
});

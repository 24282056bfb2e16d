import { expect } from "chai";
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { inspect } from "node:util";
import { joinFleet } from "../../../src/fleet/index.js";
import { ReleaseCache } from "../../../src/fleet/joining/cache.js";
import { postgresSettings } from "../../../src/fleet/postgres/settings.js";
import { inTemporaryFolder } from "../../props/folders.js";
import { rejection } from "../../support/worlds.js";
import { READ, persistently, put } from "../etcd/stores.js";
import { ROUTES, changed, onEmptyDatabase, until } from "./servers.js";

const CACHE = readFileSync(new URL("../formats/1/cache.json", import.meta.url));

for (const { name, field, describe } of ROUTES)
  describe(`a failure of ${name}`, function () {
    this.timeout(60_000);
    const rig = onEmptyDatabase(field);
    inTemporaryFolder();

    function expectError(error, code, words, url = rig.url) {
      expect(error.code, error.message).to.equal(code);
      expect(error.message).to.include("PostgreSQL").and.match(words);
      expect(inspect(error, { depth: null, showHidden: true })).to.not.include(new URL(url).password);
    }

    async function expectRefusalDespiteCache(url, words) {
      const env = { VERANO_FLEET: "orders", VERANO_POSTGRES: url };
      mkdirSync(".verano");
      writeFileSync(new ReleaseCache(".verano", postgresSettings({}, env)).path, CACHE);
      const joining = joinFleet([], { env });
      rig.atEnd(() =>
        joining.then(
          (context) => context.close(),
          () => {},
        ),
      );
      expectError(await rejection(joining), "BAD_ARGUMENT", words, url);
      expect(readdirSync(".verano").join()).to.match(/^orders-[0-9a-f]{16}\.json$/);
    }

    it("rejects a start, even with a cache, if it is a wrong password", () =>
      expectRefusalDespiteCache(changed(rig.url, { password: "not-the-one" }), /Check the user and the password/));

    it("rejects a start, even with a cache, if it is an unknown user", () =>
      expectRefusalDespiteCache(changed(rig.url, { username: "stranger" }), /Check the user and the password/));

    it("rejects a start, even with a cache, if it is a wrong database", () =>
      expectRefusalDespiteCache(changed(rig.url, { pathname: "absent" }), /Create the database/));

    it("rejects a start, even with a cache, if it is a missing privilege", async () => {
      await rig.store().transact(READ);
      await expectRefusalDespiteCache((await rig.role()).url, /permission denied.*verano fleet schema/);
    });

    it("rejects a start, even with a cache, if it is a want of TLS", () =>
      expectRefusalDespiteCache(`${rig.url}?sslmode=verify-full`, /Check sslmode/));

    it("is a refusal if no password is given", async () => {
      const error = await rejection(rig.store({ url: changed(rig.url, { password: "" }) }).transact(READ));
      expectError(error, "BAD_ARGUMENT", /Check the user and the password/);
    });

    it("is an outage if there are too many connections", async () => {
      const { name, url } = await rig.role("IN ROLE verano CONNECTION LIMIT 0");
      const store = rig.store({ url });
      // PgBouncer may keep the client waiting instead.
      expectError(await rejection(store.transact(READ)), "UNREACHABLE", /too many connections|within 4 s/);
      await rig.server.query(`ALTER ROLE ${name} CONNECTION LIMIT -1`);
      expect((await persistently(() => store.transact(put("a")))).succeeded).to.equal(true);
    });

    it("is an outage if a lock is not granted, which stops no reader and no other fleet", async () => {
      const [store, holder] = [rig.store(), await rig.session()];
      await store.transact(put("a", "1"));
      await holder.query("BEGIN; SELECT FROM verano.fleets FOR UPDATE");
      const blocked = rejection(store.transact(put("a", "2")));
      await rig.store({ fleet: "other" }).transact(put("a"));
      expect((await rig.store().transact(READ)).entries).to.have.length(1);
      expectError(await blocked, "UNREACHABLE", /lock timeout/);
      await holder.query("COMMIT");
      expect((await store.transact(READ)).entries[0].value).to.equal("1");
    });

    it("is an outage while the server is read-only, with tables or without", async () => {
      const store = rig.store();
      rig.atEnd(() => rig.server.setReadOnly(false));
      for (const state of ["without tables", "with tables"]) {
        await rig.server.setReadOnly(true);
        for (const call of [() => store.transact(READ), () => store.transact(put("a")), () => store.grant(10)])
          expectError(await rejection(call()), "UNREACHABLE", /read-only/);
        await rig.server.setReadOnly(false);
        expect((await store.transact(put("a"))).succeeded, state).to.equal(true);
      }
    });

    it("is an outage if the server ends the connection, idle or in a call", async () => {
      const [store, holder] = [rig.store(), await rig.session()];
      const end = (which) =>
        rig.server.query(`SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE ${which}`);
      await store.transact(put("a"));
      await end("application_name = 'verano'");
      await persistently(() => store.transact(READ));
      await holder.query("BEGIN; LOCK verano.fleets");
      const cut = rejection(store.transact(put("b")));
      await until(async () => (await end("wait_event_type = 'Lock'")).length > 0);
      expectError(await cut, "UNREACHABLE", /does not answer/);
      await holder.query("COMMIT");
      expect((await store.transact(READ)).entries).to.have.length(1);
    });
  });

import { expect } from "chai";
import { runFleet } from "../../../src/cli/fleet/run.js";
import { rejection } from "../../support/worlds.js";
import { READ, persistently, put } from "../etcd/stores.js";
import { ROUTES, changed, describeWithPostgres, onEmptyDatabase } from "./servers.js";

async function printedSchema() {
  let printed = "";
  const stdout = { write: (text) => (printed += text) };
  expect(await runFleet(["fleet", "schema"], { env: {}, stdout, stderr: process.stderr })).to.equal(0);
  return printed;
}

const values = async (store) => (await store.transact(READ)).entries.map(({ value }) => value);

for (const { name, field, describe } of ROUTES)
  describe(`the tables on ${name}`, function () {
    this.timeout(60_000);
    const rig = onEmptyDatabase(field);

    /** Each store takes a lease and writes a key. Only a loaded machine makes one miss its deadline. */
    async function expectStartsAtOnce(count, url) {
      const start = async (store, index) => {
        const lease = await persistently(() => store.grant(60));
        await persistently(() => store.transact(put(`members/${index}`, "", lease)));
      };
      await Promise.all(Array.from({ length: count }, () => rig.store({ url })).map(start));
      const { entries } = await rig.store({ url }).transact(READ);
      expect(new Set(entries.map(({ created }) => created)).size).to.equal(count);
    }

    it("are made once, in the schema verano, when 50 stores start at once", async () => {
      await expectStartsAtOnce(50, rig.url);
      expect(await rig.server.query("SELECT number FROM verano.format")).to.deep.equal([{ number: 1 }]);
      const schemas = await rig.server.query("SELECT DISTINCT schemaname FROM pg_tables WHERE tableowner = 'verano'");
      expect(schemas).to.deep.equal([{ schemaname: "verano" }]);
    });

    for (const isolation of ["repeatable read", "serializable"])
      it(`are made, and take contended writes, where the default isolation is ${isolation}`, async () => {
        const { name, url } = await rig.role("IN ROLE verano");
        await rig.server.query(`ALTER ROLE ${name} SET default_transaction_isolation = '${isolation}'`);
        const stores = Array.from({ length: 6 }, () => rig.store({ url }));
        const write = async (store, index) => {
          const lease = await store.grant(60);
          for (const round of [1, 2, 3]) await store.transact(put(`${index}/${round}`, "", lease));
          expect(await store.renew(lease)).to.equal(true);
        };
        await Promise.all(stores.map(write));
        expect(await values(stores[0])).to.have.length(18);
      });

    it("serve a role that may not create them, once an administrator has run what the command prints", async () => {
      const { name, url } = await rig.role();
      const store = rig.store({ url });
      const expectRefusal = async () =>
        expect((await rejection(store.transact(READ))).message).to.include("verano fleet schema");
      await expectRefusal();
      const sql = await printedSchema();
      await rig.server.query(sql);
      await expectRefusal();
      await rig.server.query(
        sql
          .match(/GRANT .*/g)
          .join("\n")
          .replaceAll("the_role", name),
      );
      const lease = await store.grant(60);
      await store.transact(put("a", "kept", lease));
      await rig.server.query(sql);
      expect([await store.renew(lease), await values(store)]).to.deep.equal([true, ["kept"]]);
      await store.revoke(lease);
    });
  });

describeWithPostgres("the schema verano", function () {
  this.timeout(60_000);
  const rig = onEmptyDatabase();

  it("may be an empty one that was made for the role", async () => {
    const { name, url } = await rig.role();
    await rig.server.query(`CREATE SCHEMA verano AUTHORIZATION ${name}`);
    await rig.store({ url }).transact(put("a", "1"));
    expect(await values(rig.store({ url }))).to.deep.equal(["1"]);
  });

  it("takes names and texts as text, never as SQL", async () => {
    const texts = ["'); DROP SCHEMA verano CASCADE; --", "$$ $schema$ $1", "\\' \" \\u0000 %s", "{a,b}"];
    const store = rig.store({ fleet: "a--b" });
    for (const text of texts) {
      const conditions = [{ key: text, created: 0 }];
      const { entries } = await store.transact({
        conditions,
        success: [{ put: text, value: `${text}\0` }, { getAll: text }],
      });
      expect(entries.map(({ key, value }) => [key, value])).to.deep.equal([[text, `${text}\0`]]);
      expect(() => rig.store({ fleet: text })).to.throw("cannot be the name of a fleet");
    }
    const statements = await rig.server.query("SELECT query FROM pg_stat_activity WHERE application_name = 'verano'");
    expect(statements).to.deep.include({ query: "SELECT verano.write($1, $2, $3)::text" });
  });

  it("keeps any text in a database whose encoding is not UTF-8", async () => {
    await rig.server.query("CREATE DATABASE latin OWNER verano ENCODING 'LATIN1' TEMPLATE template0");
    const store = rig.store({ url: changed(rig.url, { pathname: "latin" }) });
    await store.transact(put("a", "ü€😀"));
    expect(await values(store)).to.deep.equal(["ü€😀"]);
  });

  it("is refused by the number of a later format, with its functions or without, and left as it is", async () => {
    const store = rig.store();
    const lease = await store.grant(60);
    const calls = [
      () => store.transact(READ),
      () => store.transact(put("a")),
      () => store.grant(1),
      () => store.renew(lease),
      () => store.revoke(lease),
    ];
    const dropFunctions =
      "DROP FUNCTION verano.read, verano.write, verano.grant_lease, verano.renew_lease, verano.revoke_lease";
    for (const upgrade of ["UPDATE verano.format SET number = 2", dropFunctions]) {
      await rig.server.query(upgrade);
      for (const call of calls) {
        const { code, message } = await rejection(call());
        expect(code).to.equal("BAD_FILE");
        expect(message).to.include("has format 2, and this Verano knows format 1. Upgrade Verano.");
      }
    }
    expect(await rig.server.query("SELECT revision::int FROM verano.fleets")).to.deep.equal([{ revision: 1 }]);
  });

  it("is called incomplete if a table is missing", async () => {
    await rig.store().transact(put("a"));
    await rig.server.query("DROP TABLE verano.entries");
    const { code, message } = await rejection(rig.store().transact(READ));
    expect(`${code} ${message}`).to.match(/^BAD_FILE .* is incomplete: .*entries/);
  });

  it("is out of service in the middle of a restore, when rows or keys are still missing", async () => {
    const store = rig.store();
    await store.transact(put("a"));
    for (const state of ["ALTER TABLE verano.fleets DROP CONSTRAINT fleets_pkey", "DELETE FROM verano.format"]) {
      await rig.server.query(state);
      expect((await rejection(store.transact(put("b")))).code, state).to.equal("UNREACHABLE");
    }
  });

  it("serves an open store again after a restore, and after it was dropped", async () => {
    const store = rig.store();
    const lease = await store.grant(60);
    await store.transact(put("a", "earlier", lease));
    const restore = await rig.server.dump();
    await store.transact(put("a", "later"));
    await restore();
    expect([await values(store), await store.renew(lease)]).to.deep.equal([["earlier"], true]);
    await rig.server.query("DROP SCHEMA verano CASCADE");
    expect([await values(store), await store.renew(lease)]).to.deep.equal([[], false]);
  });
});

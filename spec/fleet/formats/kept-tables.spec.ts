import { expect } from "chai";
import { readFileSync } from "node:fs";
import { joinFleet } from "../../../src/fleet/index.js";
import { realClock } from "../../../src/fleet/model/clock.js";
import { FORMAT } from "../../../src/fleet/postgres/schema.js";
import { fleetHistory, fleetStatus } from "../../../src/fleet/rules/overview.js";
import { push } from "../../../src/fleet/rules/push.js";
import { tempFolder } from "../../support/worlds.js";
import { READ } from "../etcd/stores.js";
import { planOf } from "../joining/plans.js";
import { describeWithPostgres, onEmptyDatabase, until } from "../postgres/servers.js";

// Databases in the field hold tables and functions like those of postgres.sql, which `pg_dump --inserts --no-owner` wrote.
// Never edit it: a new format gets a new folder.
const kept = (name, format = 1) => readFileSync(new URL(`${format}/${name}`, import.meta.url), "utf8");

const DEFINITIONS = `
  SELECT pg_get_functiondef(oid) AS text FROM pg_proc WHERE pronamespace = 'verano'::regnamespace
  UNION SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE connamespace = 'verano'::regnamespace
  UNION SELECT indexdef FROM pg_indexes WHERE schemaname = 'verano'
  UNION SELECT concat_ws(' ', table_name, ordinal_position, column_name, data_type, collation_name, is_nullable, column_default)
    FROM information_schema.columns WHERE table_schema = 'verano'
  ORDER BY 1`;

describeWithPostgres("The kept tables of format 1", function () {
  this.timeout(60_000);
  const rig = onEmptyDatabase();
  const restore = async (format?) => (await rig.session()).query(kept("postgres.sql", format));

  it("open whole", async () => {
    await restore();
    const entriesOf = async (fleet) => (await rig.store({ fleet }).transact(READ)).entries;
    const entry = (key, kind, created, modified, lease?) => ({
      key,
      value: kept(`${kind}.json`),
      created,
      modified,
      lease,
    });
    const [{ id: lease }] = await rig.server.query("SELECT id FROM verano.leases");
    expect(await entriesOf("orders")).to.deep.equal([
      entry("history/0000000012", "push", 1, 2),
      entry("members/started/web-1-4242-0a1b2c", "report", 4, 4, lease),
      entry("releases/0000000012", "release", 1, 1),
      entry("state/head", "head", 2, 2),
      entry("state/rollout", "rollout", 4, 4, lease),
    ]);
    expect(await entriesOf("mail")).to.deep.equal([entry("state/head", "head", 1, 1)]);
    expect(await rig.store().renew(lease)).to.equal(true);
  });

  it("start a member, and take a push", async () => {
    await restore();
    const store = rig.store();
    // The dump was taken during a push, which ends with its lease.
    await store.revoke((await store.transact({ success: [{ get: "state/rollout" }] })).entries[0].lease);
    const env = { VERANO_FLEET: "orders", VERANO_POSTGRES: rig.url, VERANO_FLEET_CACHE: tempFolder() };
    const context = await joinFleet([], { env, resources: tempFolder() });
    rig.atEnd(() => context.close());
    await context.start();
    expect(context.props("app").value("greeting")).to.equal("grüezi");
    await until(async () => (await store.transact({ success: [{ getAll: "members/started/" }] })).entries.length > 0);
    const result = await push(store, realClock(true), planOf({ "app.properties": "greeting=hello" }), () => {});
    expect(result).to.include({ ok: true, release: 14, stage: "done" });
    expect(context.props("app").value("greeting")).to.equal("hello");
    expect((await fleetStatus(store)).release).to.equal(14);
    expect((await fleetHistory(store)).map(({ release }) => release)).to.deep.equal([14, 12]);
  });

  it("are what Verano makes today, unless it has raised the format and kept that too", async () => {
    await rig.store().transact(READ);
    const made = await rig.server.query(DEFINITIONS);
    await rig.server.query("DROP SCHEMA verano CASCADE");
    await restore(FORMAT);
    expect(made).to.deep.equal(await rig.server.query(DEFINITIONS));
  });
});

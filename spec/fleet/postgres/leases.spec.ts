import { expect } from "chai";
import { setTimeout as delay } from "node:timers/promises";
import { rejection } from "../../support/worlds.js";
import { READ, persistently, put } from "../etcd/stores.js";
import { describeWithPostgres, onEmptyDatabase, until } from "./servers.js";

describeWithPostgres("a lease on PostgreSQL", function () {
  this.timeout(60_000);
  const rig = onEmptyDatabase();
  let store, session;
  beforeEach(async () => {
    store = rig.store();
    session = await rig.session();
  });

  const keys = async () => (await persistently(() => store.transact(READ))).entries.map(({ key }) => key);
  /** Has the effect of so many seconds in which nobody calls. */
  const pass = (seconds) =>
    session.query("UPDATE verano.leases SET renewed = renewed - make_interval(secs => $1)", [seconds]);

  async function holding(key, seconds = 10) {
    const lease = await store.grant(seconds);
    await store.transact(put(key, "", lease));
    return lease;
  }

  /** Lets that much time pass, in which only this lease is renewed. */
  async function renewing(lease, seconds) {
    for (let passed = 0; passed < seconds; passed += 2) {
      await pass(2);
      expect(await store.renew(lease)).to.equal(true);
    }
  }

  async function restart() {
    await rig.server.kill();
    await rig.server.restart();
    session = await rig.session();
  }

  it("runs on the database's clock", async () => {
    await holding("a");
    const [{ age }] = await rig.server.query(
      "SELECT extract(epoch FROM now() - renewed)::float AS age FROM verano.leases",
    );
    expect(age).to.be.within(0, 5);
    await pass(5);
    expect(await keys()).to.deep.equal(["a"]);
    await pass(5);
    expect(await keys()).to.deep.equal([]);
  });

  it("survives a long stop of the server, and the first write gives it one full term", async () => {
    const [back] = [await holding("back"), await holding("gone")];
    await pass(3600);
    await restart();
    await persistently(() => store.transact(put("written")));
    await renewing(back, 4);
    expect(await keys()).to.deep.equal(["back", "gone", "written"]);
    await renewing(back, 8);
    expect(await keys()).to.deep.equal(["back", "written"]);
  });

  it("expires after a restart even if nobody writes, so that a dead push does not bar all others", async () => {
    await holding("state/rollout");
    await pass(3600);
    await restart();
    expect(await keys()).to.deep.equal(["state/rollout"]);
    await pass(10);
    expect(await keys()).to.deep.equal([]);
  });

  it("survives a freeze that is longer than its term, in which calls end at their deadline", async () => {
    const [first] = [await holding("first", 4), await holding("second", 4)];
    rig.atEnd(rig.server.thaw);
    rig.server.freeze();
    const errors = await Promise.all([store.transact(READ), store.renew(first), rig.store().grant(1)].map(rejection));
    for (const { code, message } of errors) expect(`${code} ${message}`).to.match(/^UNREACHABLE .*within 4 s/s);
    await delay(1100);
    rig.server.thaw();
    expect(await store.renew(first)).to.equal(true);
    expect(await keys()).to.deep.equal(["first", "second"]);
  });

  it("gets one full term when a silence ends, unless it had expired before that", async () => {
    await holding("expired", 3);
    await pass(4);
    const back = await holding("back");
    await holding("gone");
    await pass(60);
    expect(await store.renew(back)).to.equal(true);
    await renewing(back, 4);
    expect(await keys()).to.deep.equal(["back", "gone"]);
    await renewing(back, 8);
    expect(await keys()).to.deep.equal(["back"]);
  });

  it("keeps its key, and the others theirs, if the silence ends with its holder's write", async () => {
    const [back] = [await holding("back"), await holding("other")];
    const [{ created, modified }] = (await store.transact(READ)).entries;
    await pass(60);
    const report = { conditions: [{ key: "back", modified }], ...put("back", "new", back) };
    expect((await store.transact(report)).succeeded).to.equal(true);
    expect(await keys()).to.deep.equal(["back", "other"]);
    expect((await store.transact(READ)).entries[0]).to.include({ value: "new", created });
  });

  it("stays expired if others were renewed meanwhile", async () => {
    const [late, steady] = [await holding("late"), await holding("steady")];
    await renewing(steady, 12);
    expect((await rejection(store.transact(put("late", "", late)))).code).to.equal("CLOSED");
    expect(await store.renew(late)).to.equal(false);
    expect(await rig.server.query("SELECT key FROM verano.entries")).to.deep.equal([{ key: "steady" }]);
  });

  it("does not take back, after a silence, a key that another has claimed", async () => {
    const [old, claimant] = [await holding("state/rollout"), rig.store()];
    await pass(60);
    const conditions = [{ key: "state/rollout", created: 0 }];
    expect((await claimant.transact({ conditions, ...put("state/rollout", "new") })).succeeded).to.equal(true);
    await store.renew(old);
    await store.revoke(old);
    expect((await store.transact(READ)).entries.map(({ value }) => value)).to.deep.equal(["new"]);
  });

  it("is not shortened by a renewal that began before a later one", async () => {
    const lease = await holding("a");
    const later = await rig.session();
    await later.query("BEGIN; SELECT FROM verano.leases FOR UPDATE");
    const renewal = store.renew(lease);
    await until(async () => (await rig.server.query("SELECT FROM pg_locks WHERE NOT granted")).length > 0);
    const text = "SELECT renewed::text FROM verano.leases";
    await later.query("UPDATE verano.leases SET renewed = clock_timestamp()");
    const { rows } = await later.query(text);
    await later.query("COMMIT");
    expect(await renewal).to.equal(true);
    expect(await rig.server.query(text)).to.deep.equal(rows);
  });
});

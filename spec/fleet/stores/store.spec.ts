import { expect } from "chai";
import { setTimeout as delay } from "node:timers/promises";
import { etcdVersion } from "../../../scripts/local-etcd.js";
import { openStore, storeSettings } from "../../../src/fleet/stores/open-store.js";
import { rejection } from "../../support/worlds.js";
import { READ, put, quickEtcd } from "../etcd/stores.js";
import { ROUTES, describeIf, sharedServer, until } from "../postgres/servers.js";

describeIf(etcdVersion() !== undefined)("a store on etcd", function () {
  this.timeout(60_000);
  let etcd;
  before(async () => (etcd = await quickEtcd()));
  after(() => etcd?.stop());
  specifyStore(() => ({ VERANO_ETCD: etcd.addresses.join() }));
});

for (const { name, field, describe } of ROUTES)
  describe(`a store on ${name}`, function () {
    this.timeout(60_000);
    let server;
    before(async () => {
      server = await sharedServer();
      await server.query("DROP SCHEMA IF EXISTS verano CASCADE");
    });
    specifyStore(() => ({ VERANO_POSTGRES: server[field] }));
  });

/** What the rules of a fleet rely on, whichever store it has. */
function specifyStore(environment) {
  const opened = [];
  let store, fleet;
  let fleets = 0;

  function storeOf(fleet) {
    opened.push(openStore(storeSettings({ fleet }, environment())));
    return opened.at(-1);
  }
  const entryOf = async (key, from = store) => (await from.transact({ success: [{ get: key }] })).entries[0];
  const keys = async (prefix = "") =>
    (await store.transact({ success: [{ getAll: prefix }] })).entries.map(({ key }) => key);

  beforeEach(() => (store = storeOf((fleet = `f${++fleets}-`))));
  afterEach(() => opened.splice(0).forEach((store) => store.close()));

  it("keeps text as it is", async () => {
    await store.transact({ success: [...put("é/b", 'ü\n"😀').success, ...put("é/a").success, ...put("ê").success] });
    const { entries } = await store.transact({ success: [{ getAll: "é" }, { get: "absent" }, { get: "ê" }] });
    expect(entries.map(({ key, value }) => `${key}=${value}`)).to.deep.equal(["é/a=", 'é/b=ü\n"😀', "ê="]);
  });

  it("carries a value of 1 MiB", async () => {
    const value = "é".repeat(2 ** 19);
    await store.transact(put("a", value));
    expect((await store.transact(READ)).entries[0].value === value).to.equal(true);
  });

  it("sorts keys by their bytes, and knows no wildcard in a prefix", async () => {
    const sorted = ["B", "a", "a%", "a-z", "a/b", "a\\", "a_", "aa", "é"];
    await store.transact({ success: sorted.toReversed().map((key) => ({ put: key, value: "" })) });
    expect(await keys()).to.deep.equal(sorted);
    for (const prefix of ["a%", "a_", "a\\"]) expect(await keys(prefix)).to.deep.equal([prefix]);
  });

  it("gives entries in the order of the operations, each as the writes before it left it", async () => {
    await store.transact({ success: [...put("a", "1").success, ...put("b", "1").success] });
    const found = async (...success) =>
      (await store.transact({ success })).entries.map(({ key, value }) => key + value);
    expect(await found({ get: "b" }, { getAll: "" }, { get: "a" })).to.deep.equal(["b1", "a1", "b1", "a1"]);
    expect(await found({ get: "a" }, { put: "a", value: "2" }, { get: "a" })).to.deep.equal(["a1", "a2"]);
    expect(await found()).to.deep.equal([]);
  });

  it("gives the writes of a transaction one revision, above all before, and a key that returns a new one", async () => {
    await store.transact({ success: [...put("a").success, ...put("b").success] });
    const first = await entryOf("a");
    expect(first.created).to.be.above(0).and.equal(first.modified);
    expect(await entryOf("b")).to.deep.equal({ ...first, key: "b", lease: undefined });
    await store.transact(put("a"));
    const second = await entryOf("a");
    expect(second.created).to.equal(first.created);
    expect(second.modified).to.be.above(first.modified);
    for (const key of ["a", "b"]) await store.transact({ success: [{ delete: key }] });
    await store.transact(put("a"));
    expect((await entryOf("a")).created).to.be.above(second.modified);
  });

  it("does not see a fleet whose name begins with its own", async () => {
    for (const other of [`${fleet}0`, `${fleet}.eu`]) await storeOf(other).transact(put("a"));
    expect((await store.transact(READ)).entries).to.deep.equal([]);
  });

  it("takes the one branch if every condition holds, and the other if any does not", async () => {
    await store.transact(put("a", "1"));
    await store.transact(put("a", "2"));
    await store.transact(put("b"));
    const [{ created, modified }] = (await store.transact(READ)).entries;
    const branch = async (...conditions) => {
      const { succeeded, entries } = await store.transact({
        conditions,
        success: [{ get: "a" }],
        failure: [{ get: "b" }],
      });
      expect(entries.map(({ key }) => key)).to.deep.equal([succeeded ? "a" : "b"]);
      return succeeded;
    };
    const holding = [
      { key: "a", created },
      { key: "a", modified },
      { key: "c", created: 0 },
      { key: "c", modified: 0 },
    ];
    expect(await branch(...holding)).to.equal(true);
    for (const wrong of [{ created: 0 }, { modified: 0 }, { created: modified }, { modified: created }])
      expect(await branch(...holding, { key: "a", ...wrong })).to.equal(false);
  });

  it("deletes one key, and not those that begin with it", async () => {
    await store.transact({ success: [...put("a").success, ...put("ab").success] });
    const { entries } = await store.transact({ success: [{ delete: "a" }, { getAll: "" }] });
    expect(entries.map(({ key }) => key)).to.deep.equal(["ab"]);
  });

  it("writes in the branch that it takes, and in no other", async () => {
    const branches = { success: put("yes").success, failure: put("no").success };
    expect((await store.transact({ conditions: [{ key: "a", created: 1 }], ...branches })).succeeded).to.equal(false);
    expect(await keys()).to.deep.equal(["no"]);
  });

  it("loses none of many contended updates", async () => {
    await store.transact(put("count", "0"));
    const add = async (own) => {
      for (let added = 0; added < 10;) {
        const { value, modified } = await entryOf("count", own);
        const conditions = [{ key: "count", modified }];
        if ((await own.transact({ conditions, ...put("count", String(Number(value) + 1)) })).succeeded) added++;
      }
    };
    await Promise.all([store, store, ...[1, 2, 3, 4].map(() => storeOf(fleet))].map(add));
    expect((await entryOf("count")).value).to.equal("60");
  });

  it("lets one of many rivals create a key, in a fleet that is new", async () => {
    const claim = (name) => storeOf(fleet).transact({ conditions: [{ key: "a", created: 0 }], ...put("a", name) });
    const names = [..."abcdefgh"];
    const results = await Promise.all(names.map(claim));
    expect(names.filter((_, index) => results[index].succeeded)).to.deep.equal([(await entryOf("a")).value]);
  });

  it("holds a key for as long as its lease", async () => {
    const lease = await store.grant(60);
    await store.transact(put("a", "1", lease));
    expect((await store.transact(READ)).entries[0].lease).to.equal(lease);
    expect(await store.renew(lease)).to.equal(true);
    await store.revoke(lease);
    await store.revoke(lease);
    expect(await store.renew(lease)).to.equal(false);
    expect((await rejection(store.transact(put("a", "1", lease)))).code).to.equal("CLOSED");
    expect((await store.transact(READ)).entries).to.deep.equal([]);
  });

  it("writes nothing of a transaction that puts on a lease which has ended", async () => {
    const lease = await store.grant(60);
    await store.revoke(lease);
    const error = await rejection(store.transact({ success: [...put("a").success, ...put("b", "", lease).success] }));
    expect(error.code).to.equal("CLOSED");
    expect(await keys()).to.deep.equal([]);
  });

  it("ties a key to the lease of its last put, which may be another client's", async () => {
    const [own, other] = [await store.grant(60), await storeOf(fleet).grant(60)];
    for (const key of ["freed", "left", "moved"]) await store.transact(put(key, "", own));
    await store.transact({ success: [...put("freed").success, ...put("moved", "", other).success] });
    await store.revoke(own);
    expect(await keys()).to.deep.equal(["freed", "moved"]);
    await store.revoke(other);
    expect(await keys()).to.deep.equal(["freed"]);
  });

  it("lets a lease expire with its keys, for readers and writers alike, unless it is renewed", async () => {
    const [renewed, idle] = [await store.grant(2), await store.grant(2)];
    await store.transact({ success: [...put("renewed", "", renewed).success, ...put("idle", "", idle).success] });
    // No write touches this fleet until its lease has expired.
    const quiet = storeOf(`${fleet}quiet`);
    const lone = await quiet.grant(2);
    await quiet.transact(put("a", "", lone));
    await until(async () => {
      await delay(100);
      expect(await store.renew(renewed)).to.equal(true);
      return (await entryOf("a", quiet)) === undefined && (await entryOf("idle")) === undefined;
    });
    expect(await keys()).to.deep.equal(["renewed"]);
    expect(await store.renew(idle)).to.equal(false);
    expect((await rejection(quiet.transact(put("b", "", lone)))).code).to.equal("CLOSED");
    const absent = [{ key: "a", created: 0 }];
    expect((await quiet.transact({ conditions: absent, success: [] })).succeeded).to.equal(true);
    expect((await quiet.transact({ conditions: absent, ...put("a") })).succeeded).to.equal(true);
  });

  it("rejects calls once it is closed", async () => {
    store.close();
    expect((await rejection(store.transact(READ))).code).to.equal("UNREACHABLE");
  });
}

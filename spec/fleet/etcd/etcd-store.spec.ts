import { expect } from "chai";
import { rejection } from "../../support/worlds.js";
import { base64 } from "./accounts.js";
import { READ, describeWithEtcd, fixtures, hintsOf, persistently, put, quickEtcd } from "./stores.js";

describeWithEtcd("the store on etcd", function () {
  this.timeout(60_000);
  const { storeAt, etcdWith } = fixtures();
  let etcd, store, fleet;
  let fleets = 0;

  before(async () => (etcd = await quickEtcd()));
  beforeEach(() => (store = storeAt(etcd.addresses, {}, (fleet = `f${++fleets}`))));
  after(() => etcd.stop());

  it("keeps text as it is, under the fleet's prefix", async () => {
    await store.transact(put("é/b", 'ü\n"😀'));
    const { kvs } = await etcd.call("kv/range", { key: base64(`/verano/${fleet}/é/b`) });
    expect(kvs[0].value).to.equal(base64('ü\n"😀'));
  });

  it("refuses a value that etcd will never take, and keeps the one before", async () => {
    const value = "é".repeat(2 ** 19);
    await store.transact(put("a", value));
    for (const times of [1.75, 3]) {
      const error = await rejection(store.transact(put("a", "x".repeat(times * 2 ** 20))));
      expect(error.code).to.equal("BAD_ARGUMENT");
      expect(error.message).to.include("--max-request-bytes");
    }
    expect((await store.transact(READ)).entries[0].value === value).to.equal(true);
  });

  it("hints at a change under the prefix, until it is told to stop", async () => {
    const [stopped, other, live] = [await hintsOf(store, "a/"), await hintsOf(store, "b/"), await hintsOf(store, "a/")];
    stopped.stop();
    await Promise.all([live.next(), store.transact(put("a/1"))]);
    await Promise.all([live.next(), store.transact({ success: [{ delete: "a/1" }] })]);
    expect([stopped.count, other.count, live.count]).to.deep.equal([1, 1, 3]);
  });

  it("watches again by itself after etcd has restarted with a compacted history, or with none", async () => {
    const own = await etcdWith();
    const store = storeAt(own.addresses);
    const hints = await hintsOf(store, "a");
    for (const key of ["b", "c", "d"]) await store.transact(put(key));
    await own.call("kv/compaction", { revision: 4, physical: true });
    for (const upset of [() => own.kill().then(() => own.restart()), own.wipe]) {
      await Promise.all([hints.next(), upset()]);
      await Promise.all([hints.next(), persistently(() => store.transact(put("a")))]);
    }
    expect((await store.transact(READ)).entries.map(({ key }) => key)).to.deep.equal(["a"]);
  });
});

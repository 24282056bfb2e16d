import { expect } from "chai";
import { rejection } from "../../support/worlds.js";
import { READ, describeWithEtcd, fixtures, put } from "./stores.js";

describeWithEtcd("an address of etcd that serves no fleet", function () {
  this.timeout(60_000);
  const { storeAt, etcdWith } = fixtures();

  it("is passed over if it is a learner's, and is named as one if there is no other", async () => {
    const etcd = await etcdWith();
    const learner = await etcd.addLearner();
    // Each store begins at a random address.
    for (let stores = 0; stores < 12; stores++)
      expect(await storeAt(etcd.addresses).transact(put("a"))).to.include({ succeeded: true });
    const { code, message } = await rejection(storeAt([learner]).transact(READ));
    expect(code).to.equal("UNREACHABLE");
    expect(message).to.match(/learner.*until it is promoted/);
  });

  it("is refused, with the flag to set, if the gateway is off", async () => {
    const { addresses } = await etcdWith({ flags: ["--enable-grpc-gateway=false"] });
    const { code, message } = await rejection(storeAt(addresses).transact(READ));
    expect(code).to.equal("BAD_ARGUMENT");
    expect(message).to.match(/gateway is off.*--enable-grpc-gateway=true/);
  });
});

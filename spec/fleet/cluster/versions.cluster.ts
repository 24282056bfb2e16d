import { expect } from "chai";
import { startEtcd } from "../../../scripts/local-etcd.js";
import { eventually, expectEnd, Fleet, PRESENT } from "./fleet.js";
import { released } from "./released.js";

describe("members and commands of commit 8fab425 and of this one, in one fleet", () => {
  let etcd, fleet, earlier;

  before(async () => {
    earlier = released("8fab425");
    etcd = await startEtcd();
    fleet = new Fleet({ VERANO_ETCD: etcd.addresses.join() });
    for (const [name, version] of Object.entries({ old: earlier, new: PRESENT })) {
      fleet.version = version;
      await fleet.join(name, { BUSY_MS: "10" });
      await eventually(async () =>
        expect((await fleet.status()).members.filter(({ healthy }) => healthy)).to.have.length(fleet.members.length),
      );
    }
  });
  after(async () => {
    await fleet?.end();
    await etcd?.stop();
  });

  it("take the pushes and rollbacks of either command, which read each other's records", async () => {
    fleet.version = earlier;
    await fleet.expectPush("one", 1);
    fleet.version = PRESENT;
    await fleet.expectPush("two", 2);
    await fleet.expectPush("three", 3);
    fleet.version = earlier;
    await expectEnd(fleet.command("rollback"), { status: 0, release: 4 });
    await fleet.expectSettled("two", 4);
    fleet.version = PRESENT;
    await expectEnd(fleet.command("rollback"), { status: 0, release: 5 });
    await fleet.expectSettled("one", 5);
    fleet.version = earlier;
    expect((await fleet.command("history").ended).releases).to.have.length(5);
  });

  it("are judged by the requests of the new member, whose counts the old command reads past", async () => {
    const { release } = await fleet.status();
    fleet.version = PRESENT;
    const uncounted = await expectEnd(fleet.push({ greeting: "counted" }, "--min-requests=1"), { status: 1 });
    expect(uncounted.faults[0].message).to.include("No member of this wave reports its requests");

    const baking = fleet.push({ greeting: "long" }, "--bake=0,1h");
    await eventually(() => expect(baking.said).to.include("wave 2/2: baking"));
    fleet.version = earlier;
    await expectEnd(fleet.command("status"), { status: 0, release });
    baking.kill("SIGTERM");
    await baking.ended;

    fleet.version = PRESENT;
    const { faults, requests } = await expectEnd(fleet.push({ greeting: "bad", broken: true }, "--bake=0,1m"), {
      status: 1,
    });
    expect(faults.map(({ code }) => code)).to.eql(["REVERTED"]);
    expect(requests.release.failed).to.equal(requests.release.total);
    expect((await fleet.status()).members.map((member) => member.release)).to.eql([release, release]);
  });
});

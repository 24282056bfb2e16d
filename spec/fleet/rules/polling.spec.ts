import { expect } from "chai";
import { Fleet } from "./fleet.js";

class PolledFleet extends Fleet {
  link() {
    return Object.assign(super.link(), { pollMs: 250, hintMs: () => undefined });
  }
}

describe("a store that gives no hints", () => {
  it("is read about every 250 ms by the command and its members during a rollout, and every 2 s after it", async () => {
    const fleet = new PolledFleet();
    const member = await fleet.add();
    const command = fleet.begin("a");
    const readsIn10s = async (...links) => {
      for (const { requests } of links) requests.length = 0;
      await fleet.clock.advance(10_000);
      return links.map(({ requests }) => requests.filter((request) => request.success?.[0].getAll).length);
    };
    await fleet.untilOn(1);
    const [ofMember, ofCommand] = await readsIn10s(member.link, command.link);
    expect([ofMember, ofCommand].filter((reads) => reads < 35 || reads > 45)).to.eql([]);
    expect((await command.end()).ok).to.equal(true);
    await fleet.clock.advance(3000);
    expect(await readsIn10s(member.link)).to.eql([5]);
  });

  it("is read less often by a member that gets slow answers", async () => {
    const fleet = new PolledFleet();
    const { link } = await fleet.add();
    fleet.begin("a");
    await fleet.untilOn(1);
    link.fate = () => ({ arrivals: [1], answerMs: 100 });
    link.requests.length = 0;
    await fleet.clock.advance(10_000);
    expect(link.requests.filter((request) => request.success?.[0].getAll).length).to.be.within(8, 16);
  });
});

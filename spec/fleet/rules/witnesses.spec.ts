import { expect } from "chai";
import { Fleet, blamed } from "./fleet.js";

const swappedByWave = ({ events }) => events.flatMap(({ type, members }) => (type === "bake" ? members : []));

/** Has those members close soon after they swap to release 1. */
function closeOnRelease(fleet, ids, ms = 300) {
  fleet.onDeed = ({ what, release, member }, process) => {
    if (what === "swapped" && release === 1 && ids.includes(member)) fleet.clock.after(ms, () => void process.close());
  };
}

describe("a release on which members close", () => {
  it("is undone at the second, although each is restarted", async () => {
    const fleet = await Fleet.of(5);
    fleet.onDeed = ({ what, release }, process) => {
      if (what !== "swapped" || release !== 1) return;
      fleet.clock.after(300, () => void process.close());
      const restarted = fleet.spawn();
      fleet.clock.after(1000, () => void restarted.member.join().then(() => restarted.start()));
    };
    const result = await fleet.push("a");
    expect(blamed(result)).to.eql(["m1 CLOSED", "m2 CLOSED"]);
    expect(result.faults[0].message).to.include("2 of the 2 members that took the release have closed");
    expect(await fleet.history()).to.eql(["1 rolled-back"]);
  });

  for (const [size, ok] of [
    [4, false],
    [5, true],
  ])
    it(`${ok ? "passes" : "fails"} if two of ${size} do`, async () => {
      const fleet = await Fleet.of(size);
      closeOnRelease(fleet, ["m3", "m4"]);
      expect(await fleet.push("a", { tolerate: { percent: 100 } })).to.include({ ok });
    });

  it("is not saved by the members that it does not change", async () => {
    const fleet = await Fleet.of(6);
    for (const member of fleet.members.slice(0, 4)) member.isChanged = false;
    closeOnRelease(fleet, ["m5", "m6"]);
    expect(blamed(await fleet.push("a"))).to.eql(["m5 CLOSED", "m6 CLOSED"]);
  });

  it("fails, with no advice to force it, if the only member that it changes does", async () => {
    const fleet = await Fleet.of(3);
    for (const member of fleet.members.slice(0, 2)) member.isChanged = false;
    closeOnRelease(fleet, ["m3"]);
    expect((await fleet.push("a")).faults[0].message)
      .to.include("No member stayed")
      .and.not.include("--force");
  });

  it("does not answer for those that close before their wave", async () => {
    const fleet = await Fleet.of(4);
    const command = fleet.begin("a");
    await fleet.untilOn(1);
    for (const member of fleet.members.slice(1)) void member.close();
    expect(await command.end()).to.include({ ok: true });
  });
});

describe("the waves of a release that changes only some members", () => {
  it("count only those, and take the others along", async () => {
    const fleet = await Fleet.of(6);
    for (const at of [0, 1, 5]) fleet.members[at].isChanged = false;
    const command = fleet.begin("a", { waves: [{ count: 1 }, { percent: 50 }] });
    await command.end();
    expect(swappedByWave(command)).to.eql([3, 4, 6]);
    expect(fleet.running()).to.eql([1, 1, 1, 1, 1, 1]);
  });

  it("do not begin, or blame the release, if those have left", async () => {
    const fleet = await Fleet.of(3);
    for (const member of fleet.members.slice(1)) member.isChanged = false;
    fleet.onDeed = ({ what, member }) => void (what === "rehearsed" && member === "m2" && fleet.members[0].close());
    expect((await fleet.push("a")).faults[0].message).to.include("that the release changes have left");
    expect(fleet.who("swapped", 1)).to.eql([]);
  });

  it("are the usual ones if it changes none", async () => {
    const fleet = await Fleet.of(3);
    for (const member of fleet.members) member.isChanged = false;
    const command = fleet.begin("a");
    expect(await command.end()).to.include({ ok: true });
    expect(swappedByWave(command)).to.eql([1, 3]);
  });
});

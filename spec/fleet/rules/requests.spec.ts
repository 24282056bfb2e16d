import { expect } from "chai";
import { Fleet, blamed } from "./fleet.js";
import { isWrite } from "./link.js";

const on = (number) => (release) => release.release === number;
const bakes = ({ events }) => events.flatMap(({ type, ms }) => (type === "bake" ? ms : []));
const lastCounts = ({ events }) => events.findLast(({ type }) => type === "requests").counts;

/** Makes a test that holds for every `nth` call. */
function every(nth) {
  let calls = 0;
  return () => ++calls % nth === 0;
}

/** A fleet that has served for 20 s. `failsOn` is given each member's index, and the fleet. */
async function busy(size, failsOn = () => () => false, perSecond = 20) {
  const fleet = await Fleet.of(0);
  for (let at = 0; at < size; at++) {
    // Each member reports at its own moment of the second, and the first before the others.
    await fleet.clock.advance(170);
    (await fleet.add()).serve(perSecond, failsOn(at, fleet), { batch: perSecond / 10 });
  }
  await fleet.clock.advance(20_000);
  return fleet;
}

describe("a release that makes requests fail", () => {
  it("reaches one member, and is undone within 3 s of its tenth failure, with the counts of both sides", async () => {
    const fleet = await busy(5, () => on(1));
    const command = fleet.begin("a");
    await fleet.untilOn(1);
    await fleet.clock.until(() => !fleet.rollout(), 500 + 3000);
    const { faults, requests, ...result } = await command.end();
    const { release, stable } = requests;
    expect(result).to.include({ ok: false, stage: "wave" });
    expect(release.failed).to.equal(release.total).and.be.above(10);
    expect(faults.map(({ code }) => code)).to.eql(["REVERTED"]);
    expect(faults[0].message).to.match(
      new RegExp(
        `^${release.total} of ${release.total} requests .* 0 of 4\\d\\d .* 0 of ${stable.total} on the stable`,
      ),
    );
    expect([fleet.who("swapped", 1), fleet.running()]).to.eql([["m1"], [0, 0, 0, 0, 0]]);
    expect(await fleet.history()).to.eql(["1 rolled-back"]);
  });

  it("is undone by a burst in the last moment of the last bake", async () => {
    let isFailing = false;
    const fleet = await busy(1, () => () => isFailing, 100);
    const command = fleet.begin("a", { bakeMs: 5000 });
    await fleet.untilOn(1);
    await fleet.clock.advance(4700);
    isFailing = true;
    expect(blamed(await command.end())).to.eql(["the push REVERTED"]);
  });

  it("is undone if its failures end long after they begin", async () => {
    const fleet = await Fleet.of(1);
    fleet.members[0].serve(20, on(1), { failureMs: 10_000 });
    await fleet.clock.advance(20_000);
    expect(blamed(await fleet.push("a"))).to.eql(["the push REVERTED"]);
  });

  it("is undone in a later wave if its failures take longer than a bake", async () => {
    const fleet = await Fleet.of(8);
    for (const member of fleet.members) member.serve(10, on(1), { batch: 5, failureMs: 31_000 });
    await fleet.clock.advance(20_000);
    const result = await fleet.push("a");
    expect([blamed(result), fleet.who("swapped", 1)]).to.eql([["the push REVERTED"], ["m1", "m2"]]);
    expect(result.faults[0].message).to.include("failed on the release in wave 1");
  });

  it("is judged by the minute before a push that was undone, however long that ran", async () => {
    const fleet = await busy(
      1,
      (_, { clock }) =>
        (release) =>
          on(2)(release) || (on(1)(release) && clock.now() > 110_000),
    );
    expect(await fleet.push("a", { bakeMs: 120_000 })).to.include({ ok: false });
    const again = fleet.begin("b");
    expect(blamed(await again.end())).to.eql(["the push REVERTED"]);
    expect(lastCounts(again).before.total).to.be.within(400, 420);
  });

  it("is not hidden by the requests of members that it does not change", async () => {
    const fleet = await Fleet.of(2);
    const fails = every(10);
    fleet.members[0].isChanged = false;
    fleet.members[0].serve(2000, every(5), { batch: 200 });
    fleet.members[1].serve(20, (release) => on(1)(release) && fails());
    await fleet.clock.advance(20_000);
    expect(blamed(await fleet.push("a"))).to.eql(["the push REVERTED"]);
  });

  it("is judged by the counts of a member that has left, too", async () => {
    const fleet = await busy(4, () => on(1));
    const command = fleet.begin("a");
    await fleet.untilOn(1);
    await fleet.clock.advance(650);
    fleet.members[1].takes = (step) => (step === "swap" ? 5000 : 1);
    void fleet.members[0].close();
    const { requests, faults } = await command.end();
    expect(faults[0].code).to.equal("REVERTED");
    expect(requests.release.failed).to.be.within(12, 14);
  });

  it("leaves no request in the baseline of the next push", async () => {
    const fleet = await busy(1, () => (release) => release.release > 0);
    await fleet.push("a");
    const again = fleet.begin("b");
    expect(blamed(await again.end())).to.eql(["the push REVERTED"]);
    expect(lastCounts(again).before).to.include({ failed: 0 });
  });

  it("leaves none there either if it was stable, and a rollback has replaced it", async () => {
    const fleet = await busy(1, () => on(1));
    await fleet.push("a", { force: true });
    await fleet.clock.advance(10_000);
    await fleet.push("b", { restores: 0, bakeMs: 0 });
    const next = fleet.begin("c", { bakeMs: 0 });
    await next.end();
    expect(lastCounts(next).before).to.include({ failed: 0 });
  });

  for (const [how, options] of Object.entries({
    "--ignore-requests": { ignoreRequests: true },
    "a rollback": { restores: 0 },
  }))
    it(`is counted, and not judged, in ${how}`, async () => {
      const fleet = await busy(2, () => on(1));
      const { ok, requests } = await fleet.push("a", { ...options, bakeMs: 5000 });
      expect(ok).to.equal(true);
      expect(requests.release.failed).to.be.within(290, 320);
    });
});

describe("a harmless release", () => {
  it("is not convicted by one member that always fails 4%", async () => {
    const fleet = await busy(5, (at) => (at === 0 ? every(25) : () => false), 500);
    expect(await fleet.push("a", { bakeMs: 10_000 })).to.include({ ok: true });
  });

  it("is not convicted by such a member when that swaps long before the others", async () => {
    const fleet = await busy(5, (at) => (at === 0 ? every(5) : () => false), 500);
    for (const member of fleet.members.slice(1)) member.takes = (step) => (step === "swap" ? 8000 : 1);
    expect(await fleet.push("a", { waves: [{ percent: 100 }], bakeMs: 5000 })).to.include({ ok: true });
  });

  it("is not convicted by an outage of all before the last wave, whoever reports it first", async () => {
    for (let startMs = 0; startMs < 3000; startMs += 230) {
      let isOut = false;
      const fleet = await busy(5, () => () => isOut, 500);
      const command = fleet.begin("a", { bakeMs: [12_000, 2000, 2000] });
      await fleet.untilOn(1);
      fleet.clock.after(startMs, () => (isOut = true));
      fleet.clock.after(startMs + 5000, () => (isOut = false));
      expect((await command.end()).faults, `from ${startMs} ms`).to.eql([]);
    }
  });

  for (const [when, deed] of [
    ["while", "swapping"],
    ["just after", "swapped"],
  ])
    it(`is not convicted by a short outage of all ${when} a member of the second wave swaps slowly`, async () => {
      let isOut = false;
      const fleet = await busy(8, () => () => isOut, 100);
      fleet.members[1].takes = (step) => (step === "swap" ? 1500 : 1);
      fleet.onDeed = ({ what, member }) => {
        if (what !== deed || member !== "m2") return;
        isOut = true;
        fleet.clock.after(1500, () => (isOut = false));
      };
      expect((await fleet.push("a", { bakeMs: 5000 })).faults).to.eql([]);
    });

  it("is undone by an outage in the last wave, where only the past is left to compare with", async () => {
    const fleet = await busy(3, (_, fleet) => () => fleet.running().every((release) => release === 1));
    expect(blamed(await fleet.push("a", { bakeMs: 5000 }))).to.eql(["the push REVERTED"]);
  });

  it("does not answer for requests that began before it, and fail on it", async () => {
    const fleet = await Fleet.of(1);
    fleet.members[0].serve(20, (release) => on(0)(release) && fleet.clock.now() > 18_000, { failureMs: 5000 });
    await fleet.clock.advance(20_000);
    expect(await fleet.push("a")).to.nested.include({ ok: true, "requests.release.failed": 0 });
  });
});

describe("a member's counts", () => {
  const writes = ({ link }) => link.requests.filter(isWrite).length;

  it("are written once a second in a bake, and never without a push", async () => {
    const fleet = await busy(2);
    const writesIn = async (ms) => {
      const before = fleet.members.map(writes);
      await fleet.clock.advance(ms);
      return fleet.members.map((member, at) => writes(member) - before[at]);
    };
    expect(await writesIn(10_000)).to.eql([0, 0]);
    const command = fleet.begin("a");
    await fleet.clock.advance(5000);
    expect(await writesIn(10_000)).to.eql([10, 10]);
    await command.end();
    expect(await writesIn(10_000)).to.eql([0, 0]);
  });

  it("are not written again while no request comes", async () => {
    const fleet = await Fleet.of(2);
    fleet.begin("a");
    await fleet.clock.advance(5000);
    const before = fleet.members.map(writes);
    await fleet.clock.advance(20_000);
    expect(fleet.members.map(writes)).to.eql(before);
  });
});

describe("the bakes of a push", () => {
  for (const [size, expected] of [
    [8, [1000, 2000, 3000]],
    [3, [1000, 3000]],
    [1, [3000]],
  ])
    it(`take from a list the entries of the waves that a fleet of ${size} has`, async () => {
      const command = (await Fleet.of(size)).begin("a", { bakeMs: [1000, 2000, 3000] });
      await command.end();
      expect(bakes(command)).to.eql(expected);
    });

  it("go on until the release has served --min-requests in each", async () => {
    const fleet = await busy(2);
    const began = fleet.clock.now();
    expect(await fleet.push("a", { bakeMs: 0, minRequests: 400 })).to.include({ ok: true });
    expect(fleet.clock.now() - began).to.be.within(20_000 + 10_000, 34_000);
  });

  it("fail the push if those have not come after --timeout more", async () => {
    const fleet = await Fleet.of(1);
    const { faults } = await fleet.push("a", { minRequests: 5, timeoutMs: 10_000 });
    expect(faults[0].message).to.include("has served 0 of the 5 requests");
    expect(fleet.clock.now()).to.be.within(40_000, 41_000);
    expect(fleet.running()).to.eql([0]);
  });

  it("fail it at once if no member of the wave reports counts, but only with --min-requests", async () => {
    const fleet = await Fleet.of(0);
    await fleet.add({ counts: false });
    expect((await fleet.push("a", { minRequests: 5 })).faults[0].message).to.include("No member of this wave reports");
    expect(fleet.clock.now()).to.be.below(1000);
    expect(await fleet.push("a")).to.include({ ok: true });
  });
});

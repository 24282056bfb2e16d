import { expect } from "chai";
import { waveTotals } from "../../../src/fleet/rules/push-plan.js";
import { Fleet, blamed, notes } from "./fleet.js";

const bakes = ({ events }) => events.flatMap(({ type, members }) => (type === "bake" ? members : []));
const onlyOn = (number) => (release) => (release.release === number ? ["Database"] : []);
const slowAt = (slow, ms) => (step) => (step === slow ? ms : 1);

describe("the rehearsal of a release", () => {
  it("takes one member first, then at most a quarter at a time, and ends before any swap", async () => {
    const fleet = await Fleet.of(13);
    await fleet.push("a");
    const deeds = fleet.deeds.map(({ what }) => ({ rehearsing: "(", rehearsed: ")" })[what] ?? "s").join("");
    expect(deeds).to.equal("()" + "((()))".repeat(4) + "s".repeat(26));
  });

  it("ends the push at a refusal, whatever is tolerated, and asks no further member", async () => {
    const fleet = await Fleet.of(4);
    fleet.members[1].refuses = () => "MISSING_PROPERTY";
    const result = await fleet.push("a", { tolerate: { percent: 100 } });
    expect(result).to.include({ ok: false, release: 1, stage: "rehearsal" });
    expect(result.faults).to.deep.equal([{ member: "m2", code: "MISSING_PROPERTY", message: "m2 cannot build it." }]);
    expect(fleet.who("rehearsing", 1)).to.deep.equal(["m1", "m2"]);
    expect(fleet.who("swapping", 1)).to.deep.equal([]);
    expect(await fleet.history()).to.deep.equal(["1 refused"]);
  });

  it("needs --allow-unapplied if a pinned object would be left stale", async () => {
    const fleet = await Fleet.of(2);
    fleet.members[1].pinned = ["Server"];
    expect((await fleet.push("a")).faults[0].message).to.match(/pinned Server stale.*--allow-unapplied/);
    const allowed = fleet.begin("a", { allowUnapplied: true });
    expect((await allowed.end()).ok).to.equal(true);
    expect(notes(allowed).join()).to.match(/^m2: The release would leave the pinned Server stale: [^:]*$/);
  });

  it("is all that --dry-run does, which leaves no release, number or history", async () => {
    const fleet = await Fleet.of(3);
    expect(await fleet.push("a", { dryRun: true })).to.include({ ok: true, stage: "rehearsal" });
    expect(fleet.who("rehearsed", 1)).to.have.length(3);
    fleet.members[2].refuses = () => "BUILD_FAILED";
    expect(blamed(await fleet.push("b", { dryRun: true, force: true }))).to.deep.equal(["m3 BUILD_FAILED"]);
    expect([...fleet.who("swapping", 1), ...fleet.store.keys("releases/"), ...(await fleet.history())]).to.be.empty;
    fleet.members[2].refuses = () => false;
    expect(await fleet.push("c")).to.include({ ok: true, release: 1 });
  });

  it("fails if every member closes before it has rehearsed", async () => {
    const fleet = await Fleet.of(1);
    fleet.onDeed = (_, process) => void process.close();
    expect((await fleet.push("a")).faults[0].message).to.include("No member stayed to rehearse");
  });
});

describe("the waves of a push", () => {
  it("are running totals, each followed by a whole bake", async () => {
    const fleet = await Fleet.of(10);
    const command = fleet.begin("a");
    await command.end();
    expect(bakes(command)).to.deep.equal([1, 3, 10]);
    const halfMinutes = fleet.deeds.filter(({ what }) => what === "swapped").map(({ at }) => Math.floor(at / 30_000));
    expect(halfMinutes).to.deep.equal([0, 1, 1, 2, 2, 2, 2, 2, 2, 2]);
    expect(fleet.clock.now()).to.be.within(90_000, 93_000);
  });

  it("leave out a total that adds nobody, and always end with all", () => {
    expect(waveTotals([{ count: 1 }, { percent: 25 }, { percent: 100 }], 3)).to.deep.equal([1, Infinity]);
    expect(waveTotals([{ count: 4 }, { percent: 20 }, { count: 6 }], 10)).to.deep.equal([4, 6, Infinity]);
    expect(waveTotals([{ count: 1 }], 1)).to.deep.equal([Infinity]);
  });

  it("are taken back when a probe fails, even for a moment, on a member of an earlier wave", async () => {
    const fleet = await Fleet.of(8);
    const command = fleet.begin("a", { tolerate: { count: 8 } });
    await fleet.untilOn(1, 2);
    await fleet.clock.advance(10_000);
    fleet.members[0].failing = onlyOn(1);
    await fleet.clock.advance(1000);
    fleet.members[0].failing = () => [];
    const result = await command.end();
    expect(result).to.include({ ok: false, stage: "wave" });
    expect(result.faults).to.deep.equal([{ member: "m1", code: "BUILD_FAILED", message: "Database is down." }]);
    expect(fleet.who("swapped", 1)).to.deep.equal(["m1", "m2"]);
    expect(new Set(fleet.running())).to.deep.equal(new Set([0]));
    expect(await fleet.history()).to.deep.equal(["1 rolled-back"]);
  });

  it("check the health even with no bake", async () => {
    const fleet = await Fleet.of(2);
    fleet.members[1].failing = onlyOn(1);
    fleet.members[1].takes = slowAt("health", 3000);
    expect(blamed(await fleet.push("a", { bakeMs: 0 }))).to.deep.equal(["m2 BUILD_FAILED"]);
  });

  it("show a probe that failed before the push and do not count it, but count any other", async () => {
    const fleet = await Fleet.of(2);
    fleet.members[0].failing = (release) => ["Mail", ...onlyOn(2)(release)];
    const command = fleet.begin("a");
    expect((await command.end()).ok).to.equal(true);
    expect(notes(command)).to.deep.equal(["m1: Failing before this push, and not counted: Mail is down."]);
    expect((await fleet.push("b")).faults.map(({ message }) => message)).to.deep.equal(["Database is down."]);
  });

  it("are taken back when a member refuses the swap that it had rehearsed", async () => {
    const fleet = await Fleet.of(2);
    fleet.members[1].refuses = (step) => step === "swap" && "BUILD_FAILED";
    expect(blamed(await fleet.push("a"))).to.deep.equal(["m2 BUILD_FAILED"]);
    expect(fleet.running()).to.deep.equal([0, 0]);
  });

  it("name a member that is not back within --timeout, which keeps serving and retries", async () => {
    const fleet = await Fleet.of(2);
    fleet.members[0].refuses = (_, { release }) => release === 0 && "BUILD_FAILED";
    fleet.members[1].failing = onlyOn(1);
    const result = await fleet.push("a");
    expect(blamed(result)).to.deep.equal(["m2 BUILD_FAILED", "m1 BUILD_FAILED"]);
    expect(result.faults[1].message).to.match(/not back on the stable release.*It refuses release 0/);
    expect(fleet.running()).to.deep.equal([1, 0]);
    fleet.members[0].refuses = () => false;
    await fleet.clock.advance(61_000);
    expect(fleet.running()).to.deep.equal([0, 0]);
  });

  it("wait for a swap that was under way when they were taken back", async () => {
    const fleet = await Fleet.of(1);
    fleet.members[0].takes = slowAt("swap", 5000);
    const command = fleet.begin("a");
    await fleet.clock.until(() => fleet.who("swapping", 1).length);
    command.interrupt();
    await command.end();
    expect([fleet.who("swapped", 1), fleet.running()]).to.deep.equal([["m1"], [0]]);
  });
});

describe("a member that is dead or silent", () => {
  it("ends the push when its lease does", async () => {
    const fleet = await Fleet.of(3);
    const command = fleet.begin("a");
    await fleet.untilOn(1);
    fleet.members[0].link.isKilled = true;
    expect(blamed(await command.end())).to.deep.equal(["m1 UNREACHABLE"]);
    expect(fleet.clock.now()).to.be.below(12_000);
  });

  for (const [step, words] of [
    ["rehearse", "finished its rehearsal"],
    ["swap", "swapped"],
    ["health", "confirmed its health"],
  ])
    it(`ends the push if it has not ${words} within --timeout`, async () => {
      const fleet = await Fleet.of(2);
      const slow = fleet.members[1];
      slow.takes = (now) => (now === step && (step !== "health" || slow.running.release === 1) ? 6000 : 1);
      const { faults } = await fleet.push("a", { timeoutMs: 5000, bakeMs: 0 });
      expect(faults[0]).to.include({ member: "m2", message: `It has not ${words} within 5000 ms (--timeout).` });
      expect(fleet.stable()).to.equal(0);
    });

  for (const [tolerate, ok] of [
    [{ count: 1 }, false],
    [{ count: 2 }, true],
    [{ percent: 39 }, false],
    [{ percent: 40 }, true],
  ] as const)
    it(`is ${ok ? "allowed" : "too many"} as the second of five with --tolerate ${JSON.stringify(tolerate)}`, async () => {
      const fleet = await Fleet.of(5);
      fleet.members[0].link.isKilled = true;
      fleet.members[3].takes = slowAt("rehearse", 1e6);
      expect((await fleet.push("a", { tolerate })).ok).to.equal(ok);
      expect(fleet.running()).to.deep.equal(ok ? [0, 1, 1, 1, 1] : [0, 0, 0, 0, 0]);
    });

  it("still ends the push if it was tolerated, and then refuses", async () => {
    const fleet = await Fleet.of(3);
    fleet.members[2].takes = slowAt("rehearse", 20_000);
    fleet.members[2].refuses = () => "BUILD_FAILED";
    const result = await fleet.push("a", { tolerate: { count: 1 }, timeoutMs: 5000 });
    expect([result.stage, ...blamed(result)]).to.deep.equal(["wave", "m3 BUILD_FAILED"]);
    expect(fleet.running()).to.deep.equal([0, 0, 0]);
  });
});

describe("a member that closes during a push", () => {
  it("is no failure if it is healthy, and is gone from the status", async () => {
    const fleet = await Fleet.of(3);
    const command = fleet.begin("a");
    await fleet.untilOn(1, 3);
    await fleet.clock.finish(fleet.members[1].close());
    expect((await fleet.status()).members.map(({ id }) => id)).to.deep.equal(["m1", "m3"]);
    expect((await command.end()).ok).to.equal(true);
    expect(notes(command)).to.deep.equal(["m2: It has closed."]);
    expect(fleet.store.keys("members/")).to.have.length(2);
  });

  it("ends the push if it is unhealthy", async () => {
    const fleet = await Fleet.of(3);
    const command = fleet.begin("a", { tolerate: { count: 3 } });
    await fleet.untilOn(1);
    await fleet.clock.advance(5000);
    fleet.members[0].failing = onlyOn(1);
    void fleet.members[0].close();
    expect((await command.end()).faults[0].message).to.equal("It has closed while it was unhealthy: Database is down.");
  });

  it("is no evidence: the next in line bakes alone in its place", async () => {
    const fleet = await Fleet.of(4);
    const command = fleet.begin("a");
    await fleet.untilOn(1);
    await fleet.clock.advance(29_000);
    void fleet.members[0].close();
    await fleet.clock.advance(29_000);
    expect(fleet.who("swapped", 1)).to.deep.equal(["m1", "m2"]);
    expect((await command.end()).ok).to.equal(true);
    expect(bakes(command)).to.deep.equal([1, 1, 3]);
  });

  it("fails the push if no other is left to bake", async () => {
    const fleet = await Fleet.of(1);
    const command = fleet.begin("a");
    await fleet.untilOn(1);
    void fleet.members[0].close();
    expect((await command.end()).faults[0].message).to.include("No member stayed on the release");
    expect(fleet.stable()).to.equal(0);
  });
});

describe("a member that starts during a push", () => {
  it("begins on the stable release, is rehearsed and joins the last wave", async () => {
    const fleet = await Fleet.of(2);
    const command = fleet.begin("a");
    await fleet.untilOn(1);
    expect((await fleet.add()).running.release).to.equal(0);
    await command.end();
    expect(fleet.who("rehearsed", 1)).to.include("m3");
    expect(bakes(command)).to.deep.equal([1, 3]);
  });

  it("can refuse the release, which the earlier waves then leave", async () => {
    const fleet = await Fleet.of(2);
    const command = fleet.begin("a");
    await fleet.untilOn(1);
    (await fleet.add()).refuses = () => "BUILD_FAILED";
    expect(blamed(await command.end())).to.deep.equal(["m3 BUILD_FAILED"]);
    expect([fleet.who("swapped", 1), fleet.running()]).to.deep.equal([["m1"], [0, 0, 0]]);
  });

  it("cannot keep the last wave going for ever by closing before each bake ends", async () => {
    const fleet = await Fleet.of(6);
    const command = fleet.begin("a", { waves: [{ count: 5 }] });
    await fleet.untilOn(1);
    for (let round = 0; round < 30 && command.result === undefined; round++) {
      const brief = fleet.members.at(-1);
      await fleet.add();
      await fleet.clock.finish(brief.close());
      await fleet.clock.advance(20_000);
    }
    expect(command.result).to.include({ ok: true, stage: "done" });
  });

  it("takes the release only when it is stable, if the last wave had begun", async () => {
    const fleet = await Fleet.of(2);
    fleet.begin("a");
    await fleet.untilOn(1, 2);
    await fleet.add();
    await fleet.untilOn(1, 3);
    expect([fleet.stable(), fleet.who("rehearsing", 1)]).to.deep.equal([1, ["m1", "m2"]]);
  });
});

import { expect } from "chai";
import { once } from "node:events";
import { Fleet, answerOf, eventually, expectEnd, kill, running, together } from "./fleet.js";
import { isLastTransaction } from "./relay.js";
import { SERVERS } from "./servers.js";

const TWO = { greeting: "two" };
const NEVER_ON_TWO = ["local", "one"];
const BACK_FROM_TWO = ["local", "one", "two", "one"];

for (const [name, start] of Object.entries(SERVERS)) describe(`a fleet on ${name}`, () => specifyOn(start));

function specifyOn(start) {
  let server;
  before(async () => (server = await start()));
  after(() => server?.stop());

  async function begun(atEnd, envs = {}) {
    const fleet = new Fleet(server.env);
    atEnd(() => fleet.end());
    const [a, b, c] = await fleet.begin(envs);
    const ids = new Map((await fleet.status()).members.map(({ pid, id }) => [pid, id]));
    const expectBlamed = ({ faults }, { pid }, words) =>
      expect(faults.find(({ member }) => member === ids.get(pid))?.message, JSON.stringify(faults)).to.match(words);
    return { fleet, a, b, c, expectBlamed };
  }

  async function relayWith(atEnd, judge) {
    const made = await server.relay(judge);
    atEnd(made.close);
    return made;
  }

  const expectRuns = (fleet, ...runs) => expect(fleet.members.map(({ ran }) => ran)).to.deep.equal(runs);

  describe("whose command is killed", () => {
    together({
      async "is untouched if that is in the check"(atEnd) {
        const { fleet } = await begun(atEnd);
        const relay = await relayWith(atEnd, () => (push.kill("SIGKILL"), "drop"));
        const push = fleet.pushThrough(relay, TWO);
        await expectEnd(push, { status: null });
        await fleet.expectPush("three", 2);
        for (const { built } of fleet.members) expect(built).not.to.include("two");
      },

      async "never runs the release if that is in the rehearsal, and refuses other pushes only until the lease ends"(
        atEnd,
      ) {
        const { fleet, b } = await begun(atEnd);
        const push = fleet.push({ ...TWO, hang: "b" });
        await eventually(() => expect(b.built).to.include("two"));
        const { faults } = await expectEnd(fleet.push({ greeting: "rival" }), { status: 1, stage: "check" });
        expect(faults[0].message).to.include("is pushing release 2");
        await kill(push);
        b.send("go on");
        await fleet.expectSettled("one", 1);
        expectRuns(fleet, NEVER_ON_TWO, NEVER_ON_TWO, NEVER_ON_TWO);
        await fleet.expectPush("three", 3);
        expect(await fleet.outcomes()).to.deep.equal({ 1: "stable", 2: "abandoned", 3: "stable" });
      },

      async "goes back by itself if that is in a wave"(atEnd) {
        const { fleet, a } = await begun(atEnd);
        const push = fleet.push(TWO, "--bake=5m");
        await running(a, "two");
        await kill(push);
        await fleet.expectSettled("one", 1);
        expectRuns(fleet, BACK_FROM_TWO, NEVER_ON_TWO, NEVER_ON_TWO);
        expect(await fleet.outcomes()).to.deep.equal({ 1: "stable", 2: "abandoned" });
      },

      async "goes back as a whole if that is just before the last transaction"(atEnd) {
        const { fleet } = await begun(atEnd);
        const relay = await relayWith(atEnd, (body) =>
          isLastTransaction(body) ? (push.kill("SIGKILL"), "drop") : "pass",
        );
        const push = fleet.pushThrough(relay, TWO);
        await expectEnd(push, { status: null });
        await fleet.expectSettled("one", 1);
        expectRuns(fleet, BACK_FROM_TWO, BACK_FROM_TWO, BACK_FROM_TWO);
      },

      async "keeps the release if that is just after the last transaction"(atEnd) {
        const { fleet } = await begun(atEnd);
        const relay = await relayWith(atEnd, (body) => (isLastTransaction(body) ? "mute" : "pass"));
        const push = fleet.pushThrough(relay, TWO);
        await Promise.race([relay.muted, push.ended]);
        await kill(push);
        await fleet.expectSettled("two", 2);
        for (const { ran } of fleet.members) expect(ran).to.deep.equal(["local", "one", "two"]);
        expect(await fleet.outcomes()).to.deep.equal({ 1: "stable", 2: "stable" });
      },
    });
  });

  describe("whose command is held up", () => {
    together({
      async "is back when the command ends at SIGINT"(atEnd) {
        const { fleet, a } = await begun(atEnd);
        const push = fleet.push(TWO, "--bake=5m");
        await running(a, "two");
        push.kill("SIGINT");
        await expectEnd(push, { status: 1, stage: "wave" });
        expect(await answerOf(a)).to.equal("one");
      },

      async "is not moved by a command that thaws after its lease has ended"(atEnd) {
        const { fleet, a } = await begun(atEnd);
        const push = fleet.push(TWO, "--bake=8s");
        await running(a, "two");
        push.kill("SIGSTOP");
        await fleet.expectSettled("one", 1);
        await fleet.expectPush("three", 3);
        push.kill("SIGCONT");
        await expectEnd(push, { status: 1, release: 2 });
        await fleet.expectSettled("three", 3);
        expect(fleet.members.filter(({ ran }) => ran.includes("two"))).to.have.length(1);
      },

      async "has a push that succeeds though the first answer to its last transaction is lost"(atEnd) {
        const { fleet } = await begun(atEnd);
        let lasts = 0;
        const relay = await relayWith(atEnd, (body) => (isLastTransaction(body) && ++lasts === 1 ? "mute" : "pass"));
        await expectEnd(fleet.pushThrough(relay, TWO), { status: 0, release: 2, stage: "done" });
        expect(lasts).to.be.above(1);
        await fleet.expectSettled("two", 2);
      },

      async "has a push that ends with status 3 if every answer to it is lost"(atEnd) {
        const { fleet } = await begun(atEnd);
        const relay = await relayWith(atEnd, (body) => (isLastTransaction(body) ? "mute" : "pass"));
        await expectEnd(fleet.pushThrough(relay, TWO, "--timeout=15s"), { status: 3, release: 2 });
        await fleet.expectSettled("two", 2);
      },

      async "has a push that ends with status 3 at a second SIGINT in it, though the last wave had nobody"(atEnd) {
        const { fleet, a, c } = await begun(atEnd);
        const relay = await relayWith(atEnd, (body) => (isLastTransaction(body) ? "mute" : "pass"));
        const push = fleet.pushThrough(relay, TWO, "--waves=2,100%", "--bake=8s");
        await running(a, "two");
        c.kill("SIGTERM");
        await Promise.race([relay.muted, push.ended]);
        push.kill("SIGINT");
        await eventually(() => expect(push.said).to.include("Interrupt again"));
        push.kill("SIGINT");
        await expectEnd(push, { status: 3, release: 2 });
        await fleet.expectSettled("two", 2);
      },
    });
  });

  describe("one of whose members fails", () => {
    together({
      async "runs a release nowhere if that member crashes in rehearsal"(atEnd) {
        const { fleet, b, c, expectBlamed } = await begun(atEnd);
        expectBlamed(await expectEnd(fleet.push({ ...TWO, crash: "b" }), { status: 1, stage: "rehearsal" }), b, /died/);
        expect(c.built).not.to.include("two");
        await fleet.join("b");
        await fleet.expectSettled("one", 1);
        expectRuns(fleet, NEVER_ON_TWO, NEVER_ON_TWO, NEVER_ON_TWO, ["one"]);
        expect(await fleet.outcomes()).to.deep.equal({ 1: "stable", 2: "refused" });
      },

      async "takes a release back if it crashes in the bake, and restarts on the stable one"(atEnd) {
        const { fleet, a, b, expectBlamed } = await begun(atEnd);
        const push = fleet.push(TWO, "--waves=2,100%", "--bake=5m");
        await Promise.all([running(a, "two"), running(b, "two")]);
        await kill(a);
        await fleet.join("a");
        expectBlamed(await expectEnd(push, { status: 1, stage: "wave" }), a, /died/);
        await fleet.expectSettled("one", 1);
        expectRuns(fleet, ["local", "one", "two"], BACK_FROM_TWO, NEVER_ON_TWO, ["one"]);
        expect(await fleet.outcomes()).to.deep.equal({ 1: "stable", 2: "rolled-back" });
      },

      async "tolerates no refusal and no failed probe"(atEnd) {
        const { fleet, a, c, expectBlamed } = await begun(atEnd);
        const refused = await expectEnd(fleet.push({ ...TWO, refuse: "c" }, "--tolerate=2"), {
          status: 1,
          stage: "rehearsal",
        });
        expectBlamed(refused, c, /no such database/);
        const sick = await expectEnd(fleet.push({ ...TWO, sick: "a" }, "--tolerate=2", "--bake=5m"), {
          status: 1,
          stage: "wave",
        });
        expectBlamed(sick, a, /GreetingComponent/);
        await fleet.expectSettled("one", 1);
        expectRuns(fleet, BACK_FROM_TWO, NEVER_ON_TWO, NEVER_ON_TWO);
      },

      async "ends a push if it freezes in the bake, and it goes back when it thaws"(atEnd) {
        const { fleet, a, expectBlamed } = await begun(atEnd);
        const push = fleet.push(TWO, "--bake=5m");
        await running(a, "two");
        a.kill("SIGSTOP");
        expectBlamed(await expectEnd(push, { status: 1, stage: "wave" }), a, /cut off/);
        a.kill("SIGCONT");
        await fleet.expectSettled("one", 1);
        expectRuns(fleet, BACK_FROM_TWO, NEVER_ON_TWO, NEVER_ON_TWO);
      },

      async "passes a frozen one by with --tolerate, and it catches up when it thaws"(atEnd) {
        const { fleet, b } = await begun(atEnd);
        b.kill("SIGSTOP");
        await expectEnd(fleet.push(TWO, "--tolerate=1"), { status: 0, release: 2 });
        expect(b.ran).to.deep.equal(NEVER_ON_TWO);
        b.kill("SIGCONT");
        await fleet.expectSettled("two", 2);
      },

      async "has it go back by itself if it alone loses the store in the bake"(atEnd) {
        let verdict = "pass";
        const relay = await relayWith(atEnd, () => verdict);
        const { fleet, a } = await begun(atEnd, { a: relay.env });
        const push = fleet.push(TWO, "--bake=5m");
        await running(a, "two");
        verdict = "drop";
        relay.cut();
        await running(a, "one");
        await expectEnd(push, { status: 1, stage: "wave" });
        verdict = "pass";
        await fleet.expectSettled("one", 1);
        expectRuns(fleet, BACK_FROM_TWO, NEVER_ON_TWO, NEVER_ON_TWO);
      },

      async "goes on if it closes in good health"(atEnd) {
        const { fleet, a } = await begun(atEnd);
        const push = fleet.push(TWO, "--bake=5s");
        await running(a, "two");
        a.kill("SIGTERM");
        await once(a, "exit");
        await expectEnd(push, { status: 0, release: 2 });
        await fleet.expectSettled("two", 2);
      },
    });
  });
}

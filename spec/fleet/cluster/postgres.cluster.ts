import { expect } from "chai";
import { once } from "node:events";
import { fileURLToPath } from "node:url";
import { startPostgres } from "../../../scripts/local-postgres.js";
import { Fleet, LOAD, eventually, expectEnd, running, together } from "./fleet.js";
import { isLastTransaction, relayToPostgres } from "./relay.js";

const CROWD = fileURLToPath(new URL("crowd.js", import.meta.url));
const TWO = { greeting: "two" };
const ROUTES = Object.entries({ directly: "directUrl", "through PgBouncer": "url" });

describe("a fleet under load on PostgreSQL", () => {
  let shared;
  before(async () => (shared = await startPostgres({ bouncer: true })));
  after(() => shared?.stop());

  const frozenWriters = ([route, urlName]) => ({
    async [`is not blocked by a member that is frozen in the middle of a write, ${route}`](atEnd) {
      const fleet = fleetOn(shared[urlName], atEnd);
      const isReport = (body) => body.includes('"put":"members/') && fleet.members[1]?.built.includes("two");
      const relay = await freezer(shared[urlName], atEnd, () => fleet.members[1], isReport);
      const [, b] = await fleet.begin({ b: relay.env });
      const push = fleet.push(TWO, "--tolerate=1");
      await relay.frozen();
      await expectEnd(push, { status: 0, release: 2 });
      b.kill("SIGCONT");
      await fleet.expectSettled("two", 2);
      await fleet.expectWaves("three");
      await fleet.expectNoFailedRequest();
    },

    async [`is not blocked by a command that is frozen in the middle of a write to its rollout, ${route}`](atEnd) {
      const fleet = fleetOn(shared[urlName], atEnd);
      const [a] = await fleet.begin();
      const isUpdate = (body) => body.includes('"put":"state/rollout"') && a.ran.includes("two");
      const relay = await freezer(shared[urlName], atEnd, () => push, isUpdate);
      const push = fleet.pushThrough(relay, TWO, "--bake=1s");
      await relay.frozen();
      await fleet.expectSettled("one", 1);
      await fleet.expectWaves("three");
      push.kill("SIGCONT");
      await expectEnd(push, { status: 1, release: 2 });
      await fleet.expectSettled("three", 3);
      expect(await fleet.outcomes()).to.deep.equal({ 1: "stable", 2: "abandoned", 3: "stable" });
      await fleet.expectNoFailedRequest();
    },

    async [`is not blocked by a command that is frozen in the middle of its last transaction, ${route}`](atEnd) {
      const fleet = fleetOn(shared[urlName], atEnd);
      await fleet.begin();
      const relay = await freezer(shared[urlName], atEnd, () => push, isLastTransaction);
      const push = fleet.pushThrough(relay, TWO);
      await relay.frozen();
      await fleet.expectSettled("two", 2);
      await fleet.expectWaves("three");
      push.kill("SIGCONT");
      await expectEnd(push, { status: 0, release: 2 });
      await fleet.expectSettled("three", 3);
      await fleet.expectNoFailedRequest();
    },
  });

  describe("that is disturbed", () => {
    together({
      ...Object.assign({}, ...ROUTES.map(frozenWriters)),

      async "keeps its release through a restore to an earlier dump, says so, and numbers the next push above it"(
        atEnd,
      ) {
        const { postgres, fleet, a } = await onOwnServer(atEnd);
        // The dump holds a rollout, which no member may enter again when the restore brings it back.
        const second = fleet.push({ ...TWO, hang: "a" });
        await eventually(() => expect(a.built).to.include("two"));
        const restore = await postgres.dump();
        a.on("message", ({ built }) => built && a.send("go on")).send("go on");
        await expectEnd(second, { status: 0, release: 2 });
        await fleet.expectPush("three", 3);
        const fourth = fleet.push({ greeting: "four" }, "--bake=5m");
        await running(a, "four");

        await restore();
        await expectEnd(fourth, { status: 1, release: 4 });
        await eventually(async () => {
          const { ok, release, rollout, members } = await fleet.status();
          expect([ok, release, rollout]).to.deep.equal([false, 1, null]);
          expect(members.map((member) => member.release)).to.deep.equal([3, 3, 3]);
          for (const { error } of members) expect(error.message).to.match(/^PostgreSQL .* wiped or restored/);
        }, 250);
        await expectEnd(fleet.command("status"), { status: 1, release: 1 });
        expect((await fleet.join("a")).ran).to.deep.equal(["three"]);
        await fleet.registered();
        expect(await fleet.expectWaves("five")).to.be.above(3);
        expect(a.ran).to.deep.equal(["local", "one", "two", "three", "four", "three", "five"]);
        await fleet.expectNoFailedRequest();
      },

      async "takes a read-only server for an outage: members start from their caches, and the command says why"(atEnd) {
        const { postgres, fleet, a } = await onOwnServer(atEnd);
        await postgres.setReadOnly(true);
        const { faults } = await expectEnd(fleet.push(TWO, "--force"), { status: 1 });
        expect(faults[0].code).to.equal("UNREACHABLE");
        expect(faults[0].message).to.include("read-only");
        expect((await fleet.join("a")).ran).to.deep.equal(["one"]);
        await eventually(() => expect(a.warnings.map(({ code }) => code)).to.deep.equal(["UNREACHABLE"]));
        await postgres.setReadOnly(false);
        await fleet.expectSettled("one", 1);
        expect(await fleet.expectWaves("three")).to.equal(2);
        await fleet.expectNoFailedRequest();
      },
    });
  });

  describe("that is new", () => {
    for (const [route, urlName] of ROUTES)
      it(`takes in 50 members that start at once on an empty database, ${route}`, async () => {
        await shared.query("DROP SCHEMA IF EXISTS verano CASCADE");
        const fleet = new Fleet({ VERANO_POSTGRES: shared[urlName] });
        try {
          const crowds = Array.from({ length: 5 }, () => fleet.spawn([CROWD], { MEMBERS: "10" }, "ipc"));
          await Promise.all(crowds.map(nextWord));
          const ask = () => Promise.all(crowds.map((crowd) => (crowd.send("go on"), nextWord(crowd))));
          await ask();
          await fleet.registered(50);
          const { said } = await expectEnd(fleet.push({ greeting: "one" }), { status: 0, release: 1 });
          expect(said).to.include("50 members on the release");
          await eventually(async () => {
            for (const news of await ask())
              expect(news).to.deep.include({ greetings: Array(10).fill("one"), warnings: [], failed: 0 });
          });
        } finally {
          await fleet.end();
        }
      });
  });
});

function fleetOn(url, atEnd) {
  const fleet = new Fleet({ ...LOAD, VERANO_POSTGRES: url });
  atEnd(() => fleet.end());
  return fleet;
}

/** Member b connects directly, and all else through PgBouncer. */
async function onOwnServer(atEnd) {
  const postgres = await startPostgres({ bouncer: true });
  atEnd(postgres.stop);
  const fleet = fleetOn(postgres.url, atEnd);
  const [a] = await fleet.begin({ b: { VERANO_POSTGRES: postgres.directUrl } });
  return { postgres, fleet, a };
}

/** Freezes a process when it has sent a write that `isChosen`, and before it can hear the answer. */
async function freezer(url, atEnd, processOf, isChosen) {
  let isFrozen = false;
  const relay = await relayToPostgres(url, (body) => {
    if (!isFrozen && isChosen(body)) isFrozen = processOf().kill("SIGSTOP");
    return "pass";
  });
  atEnd(relay.close);
  return { ...relay, frozen: () => eventually(() => expect(isFrozen).to.equal(true)) };
}

async function nextWord(child) {
  const [word] = await Promise.race([once(child, "message"), once(child, "close")]);
  expect(child.exitCode, child.said).to.equal(null);
  return word;
}

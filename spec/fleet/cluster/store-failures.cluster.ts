import { expect } from "chai";
import { Fleet, answerOf, eventually, expectEnd, running, together } from "./fleet.js";
import { SERVERS } from "./servers.js";

const TWO = { greeting: "two" };

describe("a fleet whose store fails", () => {
  together(Object.assign({}, ...Object.entries(SERVERS).map(([name, start]) => specsOn(name, start))));
});

async function begun(start, atEnd) {
  const server = await start();
  atEnd(server.stop);
  const fleet = new Fleet(server.env);
  atEnd(() => fleet.end());
  const [a, b, c] = await fleet.begin();
  return { server, fleet, a, b, c };
}

function specsOn(name, start) {
  return {
    async [`on ${name}, serves through an outage, goes back, restarts from its caches, and takes pushes afterwards`](
      atEnd,
    ) {
      const { server, fleet, a, b, c } = await begun(start, atEnd);
      const push = fleet.push(TWO, "--bake=5m");
      await running(a, "two");
      await server.fail();
      await running(a, "one");
      const { faults, said } = await expectEnd(push, { status: 1, stage: "wave" });
      expect(said).to.include("Release 2 has not become stable.").and.not.include("was rolled back");
      expect(faults[0]).to.include({ code: "UNREACHABLE" }).and.not.have.property("member");
      for (const member of [a, b, c]) {
        expect(await answerOf(member)).to.equal("one");
        expect(member.warnings.map(({ code }) => code)).to.deep.equal(["UNREACHABLE"]);
      }
      expect((await fleet.join("a")).ran).to.deep.equal(["one"]);
      // The rollout comes back with its lease, and the member that has left it must not enter it again.
      await server.restart();
      await fleet.expectSettled("one", 1);
      expect(a.ran).to.deep.equal(["local", "one", "two", "one"]);
      await fleet.expectPush("three", 3);
    },

    async [`on ${name}, keeps its release when the store is wiped, says so, and numbers the next push above it`](
      atEnd,
    ) {
      const { server, fleet } = await begun(start, atEnd);
      await fleet.expectPush("two", 2);
      await server.wipe();
      await eventually(async () => {
        const { ok, release, members } = await fleet.status();
        expect([ok, release, ...members.map((member) => member.release)]).to.deep.equal([false, 0, 2, 2, 2]);
        for (const { error } of members) expect(error.message).to.include("wiped or restored");
      }, 1000);
      await expectEnd(fleet.command("status"), { status: 1, release: 0 });
      expect((await fleet.join("a")).ran).to.deep.equal(["two"]);
      await fleet.expectPush("three", 3);
      for (const { ran } of fleet.members) expect(ran.slice(-2)).to.deep.equal(["two", "three"]);
    },
  };
}

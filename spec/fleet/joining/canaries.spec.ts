import { expect } from "chai";
import { once } from "node:events";
import { ReleaseCache } from "../../../src/fleet/joining/cache.js";
import { JoinedContext } from "../../../src/fleet/joining/joined-context.js";
import { MEMBERS } from "../../../src/fleet/model/keys.js";
import { fleetStatus } from "../../../src/fleet/rules/overview.js";
import { nextEvent, withMembers } from "./members.js";
import { entry, Pricing, serve } from "./pricing.js";

const files = (qualifier, percent = 0, properties = "") => ({
  "app.properties": properties,
  "qualifiers.xml": entry(
    qualifier && `<canary percent="${percent}" subjects="ada">${qualifier}</canary>`,
    "shop.Pricing",
  ),
});

describe("A canary in a fleet", () => {
  const fleet = withMembers();
  const placeOf = ({ key }) => fleet.store.entries.get(key).created;
  /** In the order of `fleet.contexts`. */
  const reports = () => fleet.reports().sort((a, b) => placeOf(a) - placeOf(b));
  const releases = () => reports().map(({ release }) => release);

  async function twoOn(stable) {
    await fleet.force(stable);
    return [await fleet.started({}, Pricing), await fleet.started({}, Pricing)];
  }

  async function withdraw(context) {
    const withdrawn = nextEvent(context, "warning");
    await serve(context);
    await withdrawn;
    await context.settled();
  }

  /** Has the first member withdraw the canary in the first bake. */
  async function withdrawnIn(texts, options = {}) {
    const pushing = fleet.begin(texts, { bakeMs: 5000, waves: [{ count: 1 }], ...options });
    await fleet.clock.until(() => releases()[0] === 2);
    await withdraw(fleet.contexts[0]);
    return fleet.clock.finish(pushing);
  }

  for (const [what, stable] of Object.entries({ added: files(""), edited: files("wrong", 0.01) }))
    it(`ends the push that has ${what} it when one member withdraws it, with the counts`, async () => {
      await twoOn(stable);
      const { ok, stage, faults } = await withdrawnIn(files("wrong"));
      expect([ok, stage, releases()]).to.eql([false, "wave", [1, 1]]);
      expect(faults.map(({ member, code }) => [member, code])).to.eql([[reports()[0].id, "REVERTED"]]);
      expect(faults[0].message).to.include("20 of 20 of its requests failed, against 0 of 20");
    });

  it("ends a push that has no bake if it cannot start, with the cause, and can be pushed again", async () => {
    await twoOn(files(""));
    for (let attempt = 0; attempt < 2; attempt++) {
      const { stage, faults } = await fleet.push(files("unstartable"), { bakeMs: 0 });
      expect([stage, faults[0].code]).to.eql(["wave", "REVERTED"]);
      expect(faults[0].message).to.include("There is no price.");
    }
    expect(await fleetStatus(fleet.store)).to.include({ ok: true, release: 1 });
  });

  it("does not end a rollback", async () => {
    await twoOn(files(""));
    expect(await withdrawnIn(files("wrong"), { restores: 0 })).to.include({ ok: true });
  });

  it("does not end a push that leaves it alone", async () => {
    await twoOn(files("wrong"));
    expect(await withdrawnIn(files("wrong", 0, "other=1"))).to.include({ ok: true });
    expect(await fleetStatus(fleet.store)).to.include({ ok: false, release: 2 });
  });

  it("refuses, once it is withdrawn, a push of another percentage, but not one of another qualifier", async () => {
    await withdraw((await twoOn(files("wrong")))[1]);
    expect(await fleet.push(files("wrong", 50))).to.nested.include({
      stage: "rehearsal",
      "faults[0].code": "REVERTED",
    });
    expect(await fleet.push(files("dynamic", 50))).to.include({ ok: true });
    expect(await fleetStatus(fleet.store)).to.include({ ok: true });
  });

  it("is a change of each member, when nothing else differs", async () => {
    await twoOn(files("dynamic"));
    const pushing = fleet.begin(files("dynamic", 10), { bakeMs: 5000, waves: [{ count: 1 }] });
    await fleet.clock.until(() => releases()[0] === 2);
    expect(reports().map(({ trial }) => [trial.unapplied, trial.unchanged])).to.eql(Array(2).fill([[], undefined]));
    expect(await fleet.clock.finish(pushing)).to.include({ ok: true });
  });

  it("has its counts written every 10 s at most, only if they change, and with no subject", async () => {
    const [context] = await twoOn(files("dynamic"));
    await Promise.all(fleet.contexts.map((member) => member.settled()));
    await fleet.clock.advance(3000);
    const times = [];
    fleet.store.watch(MEMBERS, () => times.push(fleet.clock.now()));
    for (let second = 0; second < 60; second++) {
      if (second < 25) await serve(context);
      await fleet.clock.advance(1000);
    }
    expect(times).to.have.length(3);
    expect(Math.min(times[1] - times[0], times[2] - times[1])).to.be.at.least(10_000);
    expect(reports()[0].canaries[0].canary).to.eql({ total: 500, failed: 0 });
    expect(JSON.stringify(reports().map(({ canaries }) => canaries))).to.not.match(/ada|grace/);
  });

  it("is withdrawn with a process warning in a member that has no listener", async () => {
    await fleet.force(files("wrong"));
    const cache = new ReleaseCache(".verano", { fleet: "orders", addresses: [] });
    const context = await fleet.clock.finish(JoinedContext.join([], { env: {} }, { ...fleet, cache }));
    fleet.contexts.push(context);
    await context.start(Pricing);
    await context.settled();
    const warned = once(process, "warning");
    await serve(context);
    expect((await warned)[0].code).to.equal("REVERTED");
  });
});

import { expect } from "chai";
import { VrScopedComponent } from "../../../src/index.js";
import { canaryWorld, FOR_ADA } from "../../support/canaries.js";
import { fakeClock, watched } from "../../support/clock.js";
import { failsAt } from "../../support/services.js";
import { component, gate } from "../../support/worlds.js";

const hangs = () => gate().promise;

async function started(options = {}) {
  const world = canaryWorld({ canaries: { Pricing: FOR_ADA }, ...options });
  if (options.Base === undefined) await world.context.start(world.Orders);
  await world.context.settled();
  world.steps();
  const serve = (subject, count, fails = false) => {
    for (let at = 0; at < count; at++) world.context.scope(world.priced, { subject, failed: () => fails });
  };
  return { ...world, serve };
}

function expectWithdrawn({ context, as, warnings, refusals }, why) {
  expect(warnings.map(({ code }) => code)).to.eql(["REVERTED"]);
  expect(warnings[0].message).to.contain("is withdrawn").and.contain(why);
  expect([as("ada"), context.status().canaries[0].withdrawn, refusals]).to.eql(["standard", true, []]);
}

describe("A canary at the start", () => {
  const pass = fakeClock();

  it("is not waited for by start(), and serves once it is built, probed and started, which settled() waits for", async () => {
    const gates = { build: gate(), check: gate(), start: gate() };
    const dynamic = Object.fromEntries(Object.entries(gates).map(([step, { promise }]) => [step, () => promise]));
    const { context, Orders, as } = canaryWorld({ canaries: { Pricing: FOR_ADA }, steps: { dynamic } });
    await context.start(Orders);
    const settling = watched(context.settled());
    for (const { open } of Object.values(gates)) {
      await pass();
      expect([as("ada"), settling.settled]).to.eql(["standard", false]);
      open();
    }
    await pass();
    expect([as("ada"), settling.settled, "lastSwap" in context.status()]).to.eql(["dynamic", true, false]);
  });

  for (const owner of ["dynamic", "rates"]) {
    for (const step of ["build", "check", "start"]) {
      it(`is withdrawn, and fails nothing else, if the ${step} of ${owner} fails`, async () => {
        const world = await started({ steps: { [owner]: { [step]: failsAt("1") } } });
        expectWithdrawn(world, "1 is no good");
        expect((await world.context.health()).ok).to.equal(true);
        expect(world.context.graph().nodes.map(({ component }) => component)).to.eql(["Pricing", "Orders"]);
      });
    }
  }

  it("is withdrawn if its qualifier is unknown", async () => {
    expectWithdrawn(await started({ canaries: { Pricing: { ...FOR_ADA, qualifier: "dynamc" } } }), "Did you mean");
  });

  it("that hangs delays neither a swap nor close(), and is withdrawn after swapMs", async () => {
    const [world, closing] = [0, 1].map(() =>
      canaryWorld({ canaries: { Pricing: FOR_ADA }, steps: { dynamic: { build: hangs } } }),
    );
    for (const { context, Orders } of [world, closing]) await context.start(Orders);
    await pass(10);
    await world.context.change({ props: { standard: "2" } });
    await closing.context.close();
    await pass(60_010);
    await world.context.settled();
    expectWithdrawn(world, "60000 ms");
  });
});

describe("A running canary", () => {
  const pass = fakeClock();

  it("is rebuilt by a swap of what it needs, and goes on serving", async () => {
    const { context, as, steps } = await started();
    await context.change({ props: { rates: "2" } });
    expect([as("ada"), steps()]).to.eql(["dynamic", "build rates, build dynamic, close dynamic, close rates"]);
  });

  for (const step of ["build", "check", "start"]) {
    it(`is withdrawn by another swap in which its ${step} fails, which that swap outlives`, async () => {
      const world = await started({ steps: { dynamic: { [step]: failsAt("2") } } });
      await world.context.change({ props: { dynamic: "2" } });
      await world.context.settled();
      expectWithdrawn(world, "2 is no good");
      expect(world.context.props("app").value("dynamic")).to.equal("2");
    });
  }

  it("stays if a swap is refused for the usual instance", async () => {
    const { context, as, warnings } = await started({
      steps: { standard: { build: failsAt("2") }, dynamic: { build: failsAt("2") } },
    });
    await context.change({ props: { standard: "2", dynamic: "2" } }).catch(() => undefined);
    expect([as("ada"), warnings]).to.eql(["dynamic", []]);
  });

  it("is withdrawn by health() for what only it needs, and not for what others need too", async () => {
    for (const isShared of [false, true]) {
      let isWell = true;
      const world = await started({ steps: { rates: { check: () => isWell } } });
      if (isShared) world.context.get(world.Rates);
      isWell = false;
      expect((await world.context.health()).ok).to.equal(!isShared);
      if (isShared) expect(world.as("ada")).to.equal("dynamic");
      else expectWithdrawn(world, "The onCheck of Rates returned false");
    }
  });

  it("that is scoped refuses no swap for what only it has read or asked for", async () => {
    const { context, as } = await started({ Base: VrScopedComponent, steps: { rates: { build: failsAt("2") } } });
    expect(as("ada")).to.equal("dynamic");
    await context.change({ props: { rates: "2" } });
    expect(() => as("ada")).to.throw("2 is no good");
  });

  it("is withdrawn within a second if its requests are clearly worse, by a swap that leaves nothing of it", async () => {
    const world = await started();
    world.serve("bob", 200);
    world.context.scope(() => undefined, { subject: "ada", failed: () => true });
    world.serve("ada", 9, true);
    await pass(1000);
    expect(world.warnings).to.eql([]);
    world.serve("ada", 1, true);
    await pass(1000);
    expectWithdrawn(world, "10 of 10 of its requests failed, against 0 of 200");
    expect(world.steps()).to.equal("build orders, close dynamic, close rates");
    const counts = { canary: { total: 10, failed: 10 }, usual: { total: 200, failed: 0 } };
    expect(world.context.status().canaries).to.eql([
      { component: "Pricing", qualifier: "dynamic", percent: 0, withdrawn: true, ...counts },
    ]);
  });

  it("is withdrawn for its last minute, after a long good time", async () => {
    const world = await started();
    for (const subject of ["ada", "bob"]) world.serve(subject, 5000);
    await pass(120_000);
    world.serve("bob", 100);
    world.serve("ada", 20, true);
    await pass(1000);
    expectWithdrawn(world, "20 of 20");
  });

  it("at 100% is compared with the last counts of the usual side", async () => {
    const world = await started();
    world.serve("bob", 200);
    await world.canary({ qualifier: "dynamic", percent: 100 });
    await pass(120_000);
    world.serve("bob", 20, true);
    await pass(1000);
    expectWithdrawn(world, "against 0 of 200");
  });

  it("is not withdrawn for an outage of both sides", async () => {
    const { serve, as } = await started();
    for (const subject of ["ada", "bob"]) serve(subject, 200, true);
    await pass(1000);
    expect(as("ada")).to.equal("dynamic");
  });

  it("starts no probation, and its failures count in none", async () => {
    const { context, serve, canary } = await started({ props: { "verano.probation": "30s" } });
    await canary({ ...FOR_ADA, percent: 1 });
    expect(context.status()).to.not.have.property("probation");
    await context.change({ props: { other: "1" } });
    serve("ada", 5, true);
    serve(() => undefined, 1, true);
    expect(context.status().probation.after).to.eql({ total: 6, failed: 1 });
  });
});

describe("A withdrawn canary", () => {
  async function withdrawn() {
    const health = { isWell: true };
    const world = await started({ steps: { dynamic: { check: () => health.isWell, build: failsAt("2") } } });
    health.isWell = false;
    await world.context.health();
    return { ...world, health };
  }

  it("stays so whatever percent says, and refuses no edit, until its element is removed and put back", async () => {
    const { context, canary, as, health } = await withdrawn();
    health.isWell = true;
    await canary({ qualifier: "dynamic", percent: 100 }, { props: { dynamic: "2" } });
    await context.settled();
    expect(as("ada")).to.equal("standard");
    await canary(undefined, { props: { dynamic: "3" } });
    await canary(FOR_ADA);
    expect(as("ada")).to.equal("dynamic");
  });

  it("refuses no unrelated edit while a dependent cannot be rebuilt without it", async () => {
    let isWell = true;
    const { context, Pricing, as, refusals } = await started({ steps: { dynamic: { check: () => isWell } } });
    context.get(component("Fragile", () => [({ get, onCheck }) => (onCheck(() => isWell), [get(Pricing)])]));
    isWell = false;
    await context.health();
    await context.settled();
    expect([refusals.length, as("ada")]).to.eql([1, "standard"]);
    expect((await context.change({ props: { other: "1" } })).changed).to.eql(["other"]);
  });

  it("is probed again if it is promoted", async () => {
    const { context, canary, as } = await withdrawn();
    const error = await canary(undefined, { qualifiers: { Pricing: "dynamic" } }).catch((refusal) => refusal);
    await context.settled();
    expect([error.code, as("ada")]).to.eql(["BUILD_FAILED", "standard"]);
  });
});

import { expect } from "chai";
import { PinnedWire, QualifierWire, VrComponent, VrInstance, VrScopedComponent } from "../../../src/index.js";
import { canaryWorld, FOR_ADA } from "../../support/canaries.js";
import { fakeClock, watched } from "../../support/clock.js";
import { failsAt } from "../../support/services.js";
import { component, gate, rejection } from "../../support/worlds.js";

const hangs = () => gate().promise;
const slow = { build: async () => undefined };
const sides = (standard, dynamic) => [
  new VrInstance(standard, new QualifierWire("standard")),
  new VrInstance(dynamic, new QualifierWire("dynamic")),
];

async function started(options = {}) {
  const world = canaryWorld({ canaries: { Pricing: FOR_ADA }, ...options });
  await world.context.start(world.Pricing);
  await world.context.settled();
  world.steps();
  return world;
}

describe("A canary beside", () => {
  const pass = fakeClock();

  it("health() does not delay it with a probe that hangs, and is withdrawn when that times out", async () => {
    let answer = true;
    const { context, as } = await started({ steps: { rates: { check: () => answer } } });
    answer = hangs();
    expect([(await context.health()).ok, as("ada")]).to.eql([true, "dynamic"]);
    await pass(5000);
    expect(as("ada")).to.equal("standard");
  });

  it("a start() that is under way does not delay it with what only the canary needs", async () => {
    const { context, Orders, canary } = canaryWorld({ steps: { rates: { start: hangs } } });
    const built = gate();
    const starting = watched(
      context.start(
        Orders,
        component("Slow", () => [() => built.promise]),
      ),
    );
    await canary(FOR_ADA);
    built.open();
    await pass();
    expect(starting.settled).to.equal(true);
    void context.close();
    await pass(120_000);
  });

  it("a later start() fails none, though its own onStart has failed", async () => {
    const { context, Orders, as } = await started({ steps: { dynamic: { start: failsAt("1") } } });
    await context.start(Orders);
    expect(as("ada")).to.equal("standard");
  });

  it("all() leaves that object to be probed by start()", async () => {
    const { context, Pricing } = canaryWorld({
      canaries: { Pricing: FOR_ADA },
      steps: { dynamic: { check: () => false } },
    });
    const Router = component("Router", () => [({ get }) => [get(Pricing), new Pricing(context).all()]]);
    expect((await rejection(context.start(Router))).message).to.contain("returned false");
  });

  it("all() is withdrawn by its own probe, which neither rebuilds that object nor refuses a later edit", async () => {
    let isWell = true;
    const { context, Pricing, as, steps, refusals } = await started({ steps: { dynamic: { check: () => isWell } } });
    new Pricing(context).all();
    isWell = false;
    expect((await context.health()).ok).to.equal(false);
    await context.change({ props: { other: "1" } });
    expect([steps(), refusals, as("ada")]).to.eql(["", [], "standard"]);
  });

  it("a request's closers gives them the request's side", async () => {
    const { context, priced } = await started();
    const seen = [];
    const Audit = component("Audit", () => [({ onClose }) => onClose(() => seen.push(priced()))], VrScopedComponent);
    context.scope(() => (context.get(Audit), seen.push(priced())), { subject: "ada" });
    expect(seen).to.eql(["dynamic", "dynamic"]);
  });

  it("a key that is new gives it the usual instance until that key's canary is up", async () => {
    const { context } = canaryWorld({ canaries: { "com.shop.Tax": FOR_ADA } });
    class Tax extends VrComponent {
      constructor(context, land) {
        super(
          context,
          ...sides(
            () => `standard ${land}`,
            () => `dynamic ${land}`,
          ),
        );
        this.land = land;
      }
      componentKey() {
        return this.land;
      }
    }
    const taxes = (...lands) =>
      context.scope(() => lands.map((land) => new Tax(context, land).instance()), { subject: "ada" });
    taxes("fr");
    await context.settled();
    expect(taxes("fr", "de")).to.eql(["dynamic fr", "standard de"]);
    await context.settled();
    expect(taxes("fr", "de")).to.eql(["dynamic fr", "dynamic de"]);
  });

  it("a pinned object that has its handle lets swaps build what the handle leads to", async () => {
    const { context, Pricing, canary } = canaryWorld({ canaries: { Pricing: FOR_ADA }, steps: { standard: slow } });
    const Server = component("Server", () => [
      new VrInstance(async ({ get }) => ({ pricing: await get(Pricing) }), new PinnedWire()),
    ]);
    const { pricing } = await context.get(Server);
    await canary(undefined, { props: { standard: "2" } });
    expect(pricing.name()).to.equal("standard");
  });

  it("an eviction of its component closes what only it needed", async () => {
    const { context, Pricing, steps } = await started();
    await context.evict(new Pricing(context));
    expect(steps()).to.equal("close dynamic, close rates, close standard");
  });

  it("an eviction that overtakes the usual object's build serves nobody until that is built again", async () => {
    const { context, Pricing } = canaryWorld({ canaries: { Pricing: FOR_ADA }, steps: { standard: slow } });
    await Promise.all([context.get(Pricing), context.evict(new Pricing(context))]);
    await context.settled();
    const pricing = await context.scope(() => context.live(Pricing), { subject: "ada" });
    expect(pricing.name()).to.equal("standard");
  });

  it("a dependent that cannot be rebuilt is withdrawn at once, and ended when that can be", async () => {
    let [isWell, isBuildable] = [true, true];
    const { context, Pricing, steps } = await started({ steps: { dynamic: { check: () => isWell } } });
    const Cart = component("Cart", () => [({ get }) => (isBuildable ? [get(Pricing)] : JSON.parse("{"))]);
    const [pricing] = context.get(Cart);
    context.on("reloadFailed", () => (isBuildable = true));
    [isWell, isBuildable] = [false, false];
    await context.health();
    await pass();
    expect([context.scope(pricing.name, { subject: "ada" }), steps()]).to.eql(["standard", ""]);
    await pass(1000);
    expect(steps()).to.equal("close dynamic, close rates");
  });

  async function nested(way, options) {
    const world = canaryWorld({ canaries: { Pricing: FOR_ADA, Checkout: FOR_ADA }, ...options });
    const { context, Pricing } = world;
    const Checkout = component("Checkout", () =>
      sides(
        () => ({}),
        async (tools) => ({ pricing: await tools[way](Pricing) }),
      ),
    );
    await context.start(Checkout);
    await context.settled();
    world.steps();
    const priced = () => context.scope(async () => (await context.get(Checkout)).pricing.name(), { subject: "ada" });
    return { ...world, priced };
  }

  for (const way of ["get", "live"]) {
    it(`a new choice of what only it needs, by ${way}, closes all that the old one was built on`, async () => {
      const { context, steps } = await nested(way, { qualifiers: { Pricing: "dynamic" } });
      await context.change({ qualifiers: { Pricing: "standard" }, canaries: { Pricing: undefined } });
      expect(steps()).to.equal("build standard, close dynamic, close rates");
    });

    it(`an older one that alone needs it, by ${way}, closes with that one`, async () => {
      const { context, canary, steps } = await nested(way, { canaries: { Checkout: FOR_ADA } });
      await canary(FOR_ADA, { props: { standard: "2" } });
      steps();
      await context.change({ canaries: { Checkout: undefined } });
      expect(steps()).to.equal("close dynamic, close rates, close standard");
    });

    it(`another that alone needs it, by ${way}, closes with that one`, async () => {
      const { context, priced, steps } = await nested(way);
      expect(await priced()).to.equal("dynamic");
      await context.change({ canaries: { Checkout: undefined } });
      expect(steps()).to.equal("close dynamic, close rates, close standard");
    });
  }

  it("what only it has a handle of has that rebuilt by a swap, and is withdrawn if that fails", async () => {
    const { context, steps, warnings } = await nested("live", { steps: { standard: { build: failsAt("3") } } });
    await context.change({ props: { standard: "2" } });
    expect(steps()).to.equal("build standard, close standard");
    await context.change({ props: { standard: "3" } });
    expect(warnings.map(({ message }) => message)).to.match(/of Checkout .* is withdrawn/);
  });
});

describe("A factory's handle of an async component needs no await", () => {
  function holding() {
    const world = canaryWorld({ steps: { standard: slow } });
    const Server = component("Server", () => [async ({ live }) => ({ pricing: await live(world.Pricing) })]);
    return { ...world, priced: async () => (await world.context.get(Server)).pricing.name() };
  }

  it("after that component is evicted", async () => {
    const { context, Pricing, priced } = holding();
    await priced();
    await context.evict(new Pricing(context));
    expect(await priced()).to.equal("standard");
  });

  it("in a scope that began before a swap and before the holder was built", async () => {
    const { context, priced } = holding();
    const built = gate();
    const old = context.scope(() => built.promise.then(priced));
    await context.change({ props: { standard: "2" } });
    await priced();
    built.open();
    expect(await old).to.equal("standard");
  });
});

import { expect } from "chai";
import {
  Given,
  PinnedWire,
  QualifierWire,
  VrCloseableInstance,
  VrInstance,
  VrScopedComponent,
  VrTransientComponent,
} from "../../../src/index.js";
import { isInShare } from "../../../src/requests/share.js";
import { canaryWorld, FOR_ADA } from "../../support/canaries.js";
import { component, gate, rejection } from "../../support/worlds.js";

const USERS = Array.from({ length: 1000 }, (_, at) => `user${at}`);

/** The documented hash, in whole numbers. */
function hashOf(text) {
  const times = (a, b) => BigInt.asUintN(32, a * b);
  const fnv = [...text].reduce((hash, letter) => times(hash ^ BigInt(letter.charCodeAt(0)), 16777619n), 2166136261n);
  const first = times(fnv ^ (fnv >> 16n), 0x85ebca6bn);
  const second = times(first ^ (first >> 13n), 0xc2b2ae35n);
  return Number(second ^ (second >> 16n));
}

async function running(canary = FOR_ADA, options = {}) {
  const world = canaryWorld(options);
  world.as("first");
  await world.canary(canary);
  world.steps();
  return world;
}

describe("A canary goes to", () => {
  it("listed subjects, also through a singleton that keeps the component, and to no code outside a scope", async () => {
    const { context, Pricing, as, priced } = await running({ qualifier: "dynamic", subjects: ["ada", 7] });
    expect([as("ada"), as(7), as(() => "ada"), as("bob"), priced()]).to.eql([
      "dynamic",
      "dynamic",
      "dynamic",
      "standard",
      "standard",
    ]);
    expect(context.scope(() => context.get(Pricing).name(), { subject: "ada" })).to.equal("dynamic");
  });

  it("the subjects that the documented hash puts in its percentage, so a higher one drops nobody", async () => {
    const { as, canary } = await running();
    const placeOf = (user) => hashOf(`Pricing\ndynamic\n${user}`) % 10_000;
    for (const percent of [0, 0.57, 10, 50, 100]) {
      await canary({ qualifier: "dynamic", percent });
      expect(USERS.filter((user) => as(user) === "dynamic")).to.eql(
        USERS.filter((user) => placeOf(user) < Math.round(percent * 100)),
      );
    }
  });

  it("subjects that another canary picks independently", () => {
    const users = Array.from({ length: 20_000 }, (_, at) => String(at));
    const [pricing, search] = ["Pricing", "Search"].map((name) => (user) => isInShare(10, name, "new", user));
    expect(users.filter(pricing).length).to.be.within(1850, 2150);
    expect(users.filter(pricing).filter(search).length).to.be.within(150, 250);
  });

  it("a random share of requests that have no option subject, and to none whose function gives undefined", async () => {
    const { as } = await running({ qualifier: "dynamic", percent: 50 });
    expect(USERS.filter(() => as(undefined) === "dynamic").length).to.be.within(350, 650);
    expect(USERS.filter(() => as(() => undefined) === "dynamic")).to.eql([]);
  });

  it("no request whose function throws, with one warning that does not show what it threw", async () => {
    const { as, warnings } = await running({ qualifier: "dynamic", percent: 100 });
    const failing = () => JSON.parse("ada@example.com");
    expect([as(failing), as(failing), warnings.length]).to.eql(["standard", "standard", 1]);
    expect(warnings[0].message).to.contain("subject").and.not.contain("ada");
  });

  it("a request as its subject is at the first use, and to the scopes inside it", async () => {
    const { context, priced, as } = await running();
    let [user, calls] = [undefined, 0];
    const work = () => {
      user = "ada";
      const first = priced();
      user = "bob";
      return [first, priced(), as("bob"), context.scope(priced, { root: true, subject: "bob" })];
    };
    const sides = context.scope(work, { subject: () => (calls++, user) });
    expect([sides, calls]).to.eql([["dynamic", "dynamic", "dynamic", "standard"], 1]);
  });

  it("no caller of with(), all() or a Given", async () => {
    const { context, Pricing } = await running(FOR_ADA, { Base: VrScopedComponent });
    const pricing = new Pricing(context);
    const names = () =>
      [pricing.with(new QualifierWire("standard")).instance(), ...pricing.all()].map(({ name }) => name());
    expect(context.scope(names, { subject: "ada" })).to.eql(["standard", "standard", "dynamic"]);
    expect(context.scope(() => pricing.instance(), { subject: "ada", given: [new Given(Pricing, "given")] })).to.equal(
      "given",
    );
  });
});

describe("A canary's objects", () => {
  it("are built when it is added, with each dependent once, and not again for its percent or subjects", async () => {
    const { as, canary, steps } = canaryWorld();
    as("ada");
    steps();
    expect((await canary(FOR_ADA)).changed).to.eql(["Pricing"]);
    expect(steps()).to.equal("build orders, build rates, build dynamic");
    await canary({ qualifier: "dynamic", percent: 100 });
    expect([steps(), as("bob")]).to.eql(["", "dynamic"]);
  });

  it("close when it is removed, with all that only it needed, and dependents get a plain object", async () => {
    const { context, Orders, Pricing, canary, steps } = await running();
    await canary(undefined);
    expect(steps()).to.equal("build orders, close dynamic, close rates");
    expect(context.get(Orders).pricing).to.equal(context.get(Pricing));
  });

  it("leave open what other code has asked for too", async () => {
    const { context, Rates, canary, steps } = await running();
    context.get(Rates);
    await canary(undefined);
    expect(steps()).to.equal("build orders, close dynamic");
  });

  it("are kept at a promotion, during which no open request changes sides", async () => {
    const { context, canary, priced, steps, as } = await running();
    const promoted = gate();
    const open = ["ada", "bob"].map((subject) => context.scope(() => promoted.promise.then(priced), { subject }));
    await canary(undefined, { qualifiers: { Pricing: "dynamic" } });
    promoted.open();
    expect([...(await Promise.all(open)), as("bob")]).to.eql(["dynamic", "standard", "dynamic"]);
    expect(steps()).to.equal("build orders, close standard");
  });

  it("are only the request's own for a scoped component", async () => {
    const { as, canary, steps } = await running(FOR_ADA, { Base: VrScopedComponent });
    expect([as("bob"), steps()]).to.eql(["standard", "build standard, close standard"]);
    expect([as("ada"), steps()]).to.eql(["dynamic", "build rates, build dynamic, close dynamic"]);
    await canary(undefined);
    expect(steps()).to.equal("close rates");
  });

  it("are none if it names the usual instance", async () => {
    const { context, Orders, Pricing } = await running({ qualifier: "standard", percent: 50 });
    expect(context.get(Orders).pricing).to.equal(context.get(Pricing));
    expect(context.status()).to.not.have.property("canaries");
  });

  it("are reached through an awaited or a ready() dependency of an async component", async () => {
    const slow = { build: async () => undefined };
    const { context, Pricing, canary } = canaryWorld({ steps: { standard: slow, dynamic: slow } });
    const Both = component("Both", () => [async ({ get }) => [await get(Pricing), new Pricing(context).ready()]]);
    await context.start(Both);
    await canary(FOR_ADA);
    const both = await context.get(Both);
    expect(context.scope(() => both.map((pricing) => pricing.name()), { subject: "ada" })).to.eql([
      "dynamic",
      "dynamic",
    ]);
  });

  it("are not closed through a handle that a closeable instance returns", async () => {
    const { context, Pricing, canary, warnings } = await running();
    let closes = 0;
    context.get(Pricing).close = () => closes++;
    const Alias = component("Alias", () => [new VrCloseableInstance(({ get }) => get(Pricing))]);
    expect(context.scope(() => context.get(Alias).name(), { subject: "ada" })).to.equal("dynamic");
    await context.evict(new Alias(context));
    await canary({ qualifier: "dynamic", percent: 5 });
    expect([closes, warnings]).to.eql([0, []]);
  });

  it("are the usual ones for a factory or an onStart that uses the handle, with one warning that names it", async () => {
    const { context, Pricing, warnings } = await running({ qualifier: "dynamic", percent: 100 });
    const seen = [];
    const use = (pricing) => seen.push(pricing.name(), pricing.name());
    context.scope(() => context.get(component("Eager", () => [({ get }) => use(get(Pricing))])));
    await context.start(component("Late", () => [({ get, onStart }) => onStart(use.bind(undefined, get(Pricing)))]));
    expect(seen).to.eql(Array(4).fill("standard"));
    expect(warnings.map(({ message }) => message.split(" in its")[0])).to.eql([
      "Eager uses Pricing",
      "Late uses Pricing",
    ]);
  });
});

describe("An edit of a canary's own entry is refused", () => {
  it("for an unknown qualifier, and the running canary stays", async () => {
    const { canary, as } = await running();
    expect((await rejection(canary({ qualifier: "dynamc", percent: 5 }))).message).to.contain(
      'Did you mean "dynamic"?',
    );
    expect(as("ada")).to.equal("dynamic");
  });

  it("if two entries with packages give the component a canary", async () => {
    const { context, as } = canaryWorld();
    as("ada");
    const error = await rejection(context.change({ canaries: { "a.Pricing": FOR_ADA, "b.Pricing": FOR_ADA } }));
    expect(error.message).to.contain("Two canaries apply to Pricing");
  });

  it("for a failing factory or probe", async () => {
    for (const dynamic of [{ build: () => JSON.parse("{") }, { check: () => false }]) {
      const { canary, as, warnings } = canaryWorld({ steps: { dynamic } });
      as("ada");
      expect([(await rejection(canary(FOR_ADA))).code, as("ada"), warnings]).to.eql(["BUILD_FAILED", "standard", []]);
    }
  });

  for (const [what, [standard, dynamic], wires, Base] of [
    ["a transient", [{}, {}], [], VrTransientComponent],
    ["a pinned instance", [{}, {}], [new PinnedWire()]],
    ["a text that a singleton keeps", ["a", "b"], []],
    ["a canary that alone is a text", [{}, "b"], []],
  ]) {
    it(`for ${what}`, async () => {
      const { context, canary } = canaryWorld();
      const instances = [
        new VrInstance(() => standard),
        new VrInstance(() => dynamic, new QualifierWire("dynamic"), ...wires),
      ];
      const Pricing = component("Pricing", () => instances, Base);
      context.get(component("Orders", () => [({ get }) => [get(Pricing)]]));
      const error = await rejection(canary(FOR_ADA));
      expect(error.code).to.equal("BAD_ARGUMENT");
      expect(error.message).to.contain("Pricing cannot have a canary");
    });
  }
});

import { expect } from "chai";
import {
  components,
  Given,
  ProfileWire,
  QualifierWire,
  refreshable,
  scoped,
  singleton,
  transient,
  VrComponent,
  VrInstance,
  VrRefreshableComponent,
  VrScopedComponent,
  VrTransientComponent,
} from "../../src/index.js";
import { component, eventsOf, liveContext, thrown } from "../support/worlds.js";

describe("the short form", () => {
  it("gives a subclass of the matching base, with that lifetime", () => {
    const { context } = liveContext();
    const forms = [
      [singleton, VrComponent, 1],
      [refreshable, VrRefreshableComponent, 1],
      [scoped, VrScopedComponent, 2],
      [transient, VrTransientComponent, 4],
    ];
    for (const [form, Base, objects] of forms) {
      class Thing extends form(() => ({})) {}
      const twice = () => context.scope(() => [context.get(Thing), new Thing(context).instance()]);
      expect(new Thing(context)).to.be.instanceOf(Base);
      expect(new Set([...twice(), ...twice()]).size).to.equal(objects);
    }
  });

  it("chooses by wires and by the subclass's name, and swaps", async () => {
    class Items extends singleton(
      new VrInstance(() => "real", new ProfileWire("prod")),
      new VrInstance(() => "test", new QualifierWire("test")),
    ) {}
    class Order extends singleton(({ get, props }) => `${get(Items)} ${props.integer("limit")}`) {}
    const { context, edit } = liveContext({ props: { limit: "1" }, profiles: ["prod"] });
    expect(context.get(Order)).to.equal("real 1");
    expect((await edit({ qualifiers: { Items: "test" } })).rebuilt).to.eql(["Items", "Order"]);
    expect((await edit({ props: { limit: "2" } })).rebuilt).to.eql(["Order"]);
    expect(context.get(Order)).to.equal("test 2");
  });

  it("makes two subclasses of one result two components", () => {
    const Base = singleton(() => ({}));
    class A extends Base {}
    class B extends Base {}
    const { context } = liveContext();
    expect(context.get(A)).to.not.equal(context.get(B));
    expect(components({ A, B }, context)).to.eql([A, B]);
  });

  it("honours statics, given values and keys", () => {
    class User extends scoped() {}
    class Job extends scoped(({ get }) => ({ user: get(User) })) {
      static scope = "job";
      static componentName = "TheJob";
    }
    class Keyed extends singleton(() => ({})) {
      constructor(context, key) {
        super(context);
        this.key = key;
      }
      componentKey() {
        return this.key;
      }
    }
    const { context } = liveContext();
    expect(context.scope(() => context.get(Job), { name: "job", given: [new Given(User, "ada")] })).to.eql({
      user: "ada",
    });
    expect(thrown(() => context.scope(() => context.get(Job))).message).to.match(
      /^TheJob lives in a scope named "job"/,
    );
    expect(new Set(["a", "b", "a"].map((key) => new Keyed(context, key).instance())).size).to.equal(2);
  });

  it("names the component whose factory is no function", () => {
    class Items extends singleton(42) {}
    expect(thrown(() => liveContext().context.get(Items)).message).to.match(
      /^The factory of implementation 1 of Items must be a function/,
    );
  });

  it("warns once when its result is used without being extended", () => {
    const Items = singleton(() => 1);
    const { context } = liveContext();
    const warnings = eventsOf(context, "warning");
    expect([context.get(Items), new Items(context).instance(), context.get(class Named extends Items {})]).to.eql([
      1, 1, 1,
    ]);
    expect(warnings.map(({ message }) => message))
      .to.have.length(1)
      .and.match(/has no name.*Extend it/);
  });
});

describe("get, props and context on a factory's argument", () => {
  for (const form of [singleton, transient]) {
    it(`act as the context's own after the factory of a ${form.name} has returned`, async () => {
      class Rate extends singleton(({ props }) => props.integer("rate")) {}
      class Till extends form(({ get, props, context }) => ({
        context,
        read: () => [get(Rate), props.value("rate")],
      })) {}
      const { context, edit } = liveContext({ props: { rate: "1" } });
      context.get(Till);
      const till = context.get(Till);
      expect(till.context).to.equal(context);
      expect(till.read()).to.eql([1, "1"]);
      expect((await edit({ props: { rate: "2" } })).rebuilt).to.eql(["Rate"]);
      expect(till.read()).to.eql([2, "2"]);
    });
  }
});

describe("a value given for another class of the same name", () => {
  const twins = (Base) => [0, 1].map(() => component("Mail", () => [() => "real"], Base));

  it("gives one warning, as after vi.resetModules()", () => {
    const [Earlier, Later] = twins();
    const { context } = liveContext({}, { given: [new Given(Earlier, "fake")] });
    const warnings = eventsOf(context, "warning");
    expect([context.get(Earlier), warnings.length]).to.eql(["fake", 0]);
    expect([context.get(Later), context.get(Later)]).to.eql(["real", "real"]);
    expect(warnings.map(({ message }) => message))
      .to.have.length(1)
      .and.match(/^Two classes share the name Mail/);
  });

  for (const usedBefore of [false, true]) {
    it(`gives one in a scope too, if the class was ${usedBefore ? "" : "not "}used before`, () => {
      const [Earlier, Later] = twins(VrScopedComponent);
      const { context } = liveContext();
      const warnings = eventsOf(context, "warning");
      if (usedBefore) context.scope(() => context.get(Later));
      for (let i = 0; i < 2; i++) context.scope(() => context.get(Later), { given: [new Given(Earlier, "fake")] });
      expect(warnings.map(({ path }) => path)).to.eql([["Mail"]]);
    });
  }

  it("gives none when both classes have a value", () => {
    const types = twins();
    const { context } = liveContext({}, { given: types.map((type) => new Given(type, "fake")) });
    const warnings = eventsOf(context, "warning");
    expect([types.map((type) => context.get(type)), warnings]).to.eql([["fake", "fake"], []]);
  });
});

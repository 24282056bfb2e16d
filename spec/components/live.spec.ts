import { EventEmitter, once } from "node:events";
import { inspect } from "node:util";
import { expect } from "chai";
import pg from "pg";
import { Given, VrScopedComponent, VrTransientComponent } from "../../src/index.js";
import { canaryWorld, FOR_ADA } from "../support/canaries.js";
import { failsAt, serviceWorld } from "../support/services.js";
import { component, eventsOf, gate, liveContext, rejection, thrown } from "../support/worlds.js";

class Pricing {
  static Rule = class {};
  #rate;
  Rule = Pricing.Rule;
  constructor(rate) {
    this.#rate = rate;
    this.shown = rate;
  }
  get rate() {
    return this.#rate;
  }
  price(amount) {
    return amount * this.#rate;
  }
}

/** A handle of what `make` gives for the rate, which is 1 at first. */
function world(make = (rate) => new Pricing(rate)) {
  const { context, edit } = liveContext({ props: { rate: "1" } });
  eventsOf(context, "reloadFailed");
  const Priced = component("Priced", () => [({ props }) => make(props.integer("rate"))]);
  return { context, Priced, setRate: (rate) => edit({ props: { rate } }) };
}

async function swapped(make) {
  const { context, Priced, setRate } = world(make);
  const handle = await context.live(Priced);
  await setRate("2");
  return handle;
}

describe("A handle", () => {
  it("goes to the object that get would give the caller, also by a method that was taken off it", async () => {
    const { context, Priced, setRate } = world();
    const handle = context.live(Priced);
    const [{ price }, bound] = [handle, handle.price.bind(handle)];
    const inOldScope = await context.scope(() => setRate("2").then(() => [handle.rate, price(10)]));
    expect([inOldScope, handle.rate, price(10), bound(10)]).to.eql([[1, 10], 2, 20, 20]);
    expect([price.name, price.length, handle.price]).to.eql(["price", 1, price]);
  });

  it("acts as its object, frozen or not", async () => {
    for (const finish of [(object) => object, Object.freeze]) {
      const handle = await swapped((rate) => finish(new Pricing(rate)));
      expect(handle).to.be.instanceOf(Pricing);
      expect([handle.constructor, handle.Rule, "price" in handle, Object.keys(handle)]).to.eql([
        Pricing,
        Pricing.Rule,
        true,
        ["Rule", "shown"],
      ]);
      expect([{ ...handle }.shown, JSON.stringify(handle)]).to.eql([2, '{"shown":2}']);
      expect(inspect(handle)).to.contain("Pricing {").and.contain("shown: 2");
      expect([Reflect.set(handle, "shown", 3), Reflect.deleteProperty(handle, "Rule"), handle.shown]).to.eql(
        finish === Object.freeze ? [false, false, 2] : [true, true, 3],
      );
    }
  });

  it("may be of a Map, an array, a function or a class", async () => {
    const map = await swapped((rate) => new Map([["rate", rate]]));
    expect([map.get("rate"), map.size, [...map]]).to.eql([2, 1, [["rate", 2]]]);
    const array = await swapped((rate) => Object.freeze(Array(rate).fill(rate)));
    expect([Array.isArray(array), JSON.stringify(array), Object.keys(array), [...array]]).to.eql([
      true,
      "[2,2]",
      ["0", "1"],
      [2, 2],
    ]);
    const call = await swapped((rate) =>
      Object.assign((amount) => amount * rate, { get: Object.assign(() => 0, { rate }) }),
    );
    expect([call(10), call.get.rate]).to.eql([20, 2]);
    const Class = await swapped(
      (rate) =>
        class extends Pricing {
          constructor() {
            super(rate);
          }
        },
    );
    expect([new Class().rate, new Class() instanceof Class]).to.eql([2, true]);
  });

  it("may be of a pg.Pool or an EventEmitter, whose listeners stay with one object", async () => {
    const pool = await swapped((max) => new pg.Pool({ max }));
    await pool.end();
    expect([pool instanceof pg.Pool, pool.options.max, pool.Client, pool.ended]).to.eql([true, 2, pg.Client, true]);
    const { context, Priced, setRate } = world(() => new EventEmitter());
    const emitter = context.live(Priced);
    emitter.on("kept", () => {});
    const heard = once(emitter, "sale");
    emitter.emit("sale", 5);
    expect([await heard, emitter.listenerCount("kept")]).to.eql([[5], 1]);
    await setRate("2");
    expect(emitter.listenerCount("kept")).to.equal(0);
  });

  it("of a function follows swaps after bind() too", async () => {
    const { context, Priced, setRate } = world((rate) => (amount) => amount * rate);
    const ofTen = context.live(Priced).bind(undefined, 10);
    await setRate("2");
    expect(ofTen()).to.equal(20);
  });

  it("lets a spy replace a method, call it and put it back, on the present object alone", async () => {
    const define = (object, key, value) => Object.defineProperty(object, key, { value, configurable: true });
    for (const assign of [Reflect.set, define]) {
      const { context, Priced, setRate } = world();
      const handle = context.live(Priced);
      const { price } = handle;
      assign(handle, "price", (amount) => price(amount) + 1);
      expect([handle.price(10), price(10)]).to.eql([11, 10]);
      assign(handle, "price", price);
      expect(handle.price(10)).to.equal(10);
      assign(handle, "price", () => 0);
      await setRate("2");
      expect([handle.price(10), price(10)]).to.eql([20, 20]);
    }
  });

  it("names a method that was taken off it, if a later object lacks that", async () => {
    const { context, Priced, setRate } = world((rate) => (rate === 1 ? new Pricing(rate) : {}));
    const handle = context.live(Priced);
    const { price } = handle;
    await setRate("2");
    expect(handle.price).to.equal(undefined);
    expect(price).to.throw(TypeError, "price was taken off a handle");
  });

  it("of an async component is awaited once, and is rebuilt and checked by swaps", async () => {
    const { context, Priced, setRate } = world(async (rate) => (failsAt(3)(rate), new Pricing(rate)));
    const handle = await context.live(Priced);
    await setRate("2");
    expect([(await rejection(setRate("3"))).code, handle.price(10)]).to.eql(["BUILD_FAILED", 20]);
  });

  it("leads each request to its own side of a canary", async () => {
    const { context, Pricing, canary } = canaryWorld();
    const { name } = context.live(Pricing);
    name();
    await canary(FOR_ADA);
    expect([context.scope(name, { subject: "ada" }), context.scope(name, { subject: "bob" }), name()]).to.eql([
      "dynamic",
      "standard",
      "standard",
    ]);
  });

  it("can be read after close(), and its calls throw CLOSED", async () => {
    const { context, Priced, setRate } = world();
    const handle = context.live(Priced);
    await setRate("2");
    await context.close();
    expect([handle.rate, handle.onModuleDestroy, handle.then]).to.eql([2, undefined, undefined]);
    expect(thrown(() => handle.price(1)).code).to.equal("CLOSED");
  });

  it("goes to a given value, and to what a class's own instance() gives", () => {
    const { Priced } = world();
    const { context } = liveContext({}, { given: [new Given(Priced, new Pricing(5))] });
    class Doubled extends component("Base", () => [() => 3]) {
      instance() {
        return new Pricing(2 * super.instance());
      }
    }
    expect([context.live(Priced).rate, context.live(Doubled).rate]).to.eql([5, 6]);
  });

  it("is only for a singleton whose value is an object or a function, in later swaps too", async () => {
    const { context, Priced, setRate } = world((rate) => (rate === 1 ? {} : rate));
    const others = [VrScopedComponent, VrTransientComponent].map((Base) =>
      component("Other", () => [() => ({})], Base),
    );
    for (const type of [...others, component("Text", () => [() => "text"]), Pricing])
      expect(thrown(() => context.live(type)).code).to.equal("BAD_ARGUMENT");
    context.live(Priced);
    expect((await rejection(setRate("2"))).code).to.equal("BAD_ARGUMENT");
  });
});

describe("The holder of a factory's live", () => {
  it("is not rebuilt with the object, though it awaits the handle", async () => {
    for (const make of [(rate) => new Pricing(rate), async (rate) => new Pricing(rate)]) {
      const { context, Priced, setRate } = world(make);
      const server = await context.get(
        component("Server", () => [async ({ live }) => ({ pricing: await live(Priced) })]),
      );
      expect([(await setRate("2")).rebuilt, server.pricing.rate]).to.eql([["Priced"], 2]);
    }
  });

  it("is rebuilt if its factory uses the handle", async () => {
    const { context, Priced, setRate } = world();
    const Table = component("Table", () => [({ live }) => [live(Priced).price(10)]]);
    context.get(Table);
    await setRate("2");
    expect(context.get(Table)).to.eql([20]);
  });

  it("has swaps check the object only for as long as it lasts", async () => {
    const { context, Priced, setRate } = world();
    const Server = component("Server", () => [({ live }) => ({ pricing: live(Priced) })]);
    context.get(Server).pricing.price(1);
    expect((await rejection(setRate("many"))).code).to.equal("INVALID_PROPERTY");
    await context.evict(new Server(context));
    expect((await setRate("many")).rebuilt).to.eql([]);
  });

  it("starts after the object, and closes before it, also before a later one", async () => {
    const { context, service, set, steps } = serviceWorld();
    const slow = gate();
    const Db = service("Db", { start: () => slow.promise });
    const Pool = component("Pool", () => [({ get }) => ({ db: get(Db) })]);
    context.get(service("Server", { build: (_, { live }) => live(Pool) }));
    await null;
    expect(steps()).to.equal("build Server1, build Db1, start Db1");
    slow.open();
    await context.health();
    await set({ Db: "2" });
    await context.settled();
    expect(steps()).to.contain("start Server1");
    await context.close();
    expect(steps()).to.contain("close Server1, close Db2");
  });

  it("gets CYCLE, and does not hang, if the object awaits it", async () => {
    const { context } = liveContext();
    const A = component("A", () => [async ({ live }) => (await null, { b: await live(B) })]);
    const B = component("B", () => [async ({ get }) => (await null, { a: await get(A) })]);
    expect((await rejection(context.get(A))).code).to.equal("CYCLE");
  });
});

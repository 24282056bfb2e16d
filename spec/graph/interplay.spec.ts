import { setImmediate as turn } from "node:timers/promises";
import { runInNewContext } from "node:vm";
import { expect } from "chai";
import { Given, PinnedWire, PropertyWire, VrCloseableInstance, VrInstance, VrRefreshableComponent, VrScopedComponent } from "../../src/index.js";
import { component, eventsOf, gate, liveContext, nextEvent, rejection } from "../support/worlds.js";

describe("Where two features meet", () => {
  it("a swap rebuilds, and checks, the instance that an object reaches by calling next() later", async () => {
    const { context, edit } = liveContext({ props: { n: "1", last: "on" } });
    eventsOf(context, "reloadFailed");
    const Chain = component("Chain", () => [
      new VrInstance(({ next }) => ({ run: next }), new PropertyWire("n")),
      new VrInstance(() => context.props("app").integer("n"), new PropertyWire("last")),
    ]);
    expect(context.get(Chain).run()).to.equal(1);
    expect((await rejection(edit({ props: { n: "oops" } }))).code).to.equal("INVALID_PROPERTY");
    expect((await rejection(edit({ props: { n: "2", last: "off" } }))).message).to.include("called next()");
    await edit({ props: { last: "on" } });
    expect(context.get(Chain).run()).to.equal(2);
  });

  it("a pinned object that an old scope was first to ask for keeps its choice for all", async () => {
    const { context, edit } = liveContext();
    const Lock = component("Lock", () => [new VrInstance(() => "new", new PropertyWire("new"), new PinnedWire()), new VrInstance(() => "old", new PinnedWire())]);
    const inScope = await context.scope(() => edit({ props: { new: "on" } }).then(() => context.get(Lock)));
    expect([inScope, context.get(Lock)]).to.eql(["old", "old"]);
  });

  it("a refresh of a pinned object reports it as unapplied", async () => {
    const { context } = liveContext();
    const Lock = component("Lock", () => [new VrInstance(() => ({}), new PinnedWire())], VrRefreshableComponent);
    const [lock, report] = [context.get(Lock), nextEvent(context, "reloaded")];
    expect(new Lock(context).refreshed()).to.equal(lock);
    expect(await report).to.eql({ changed: [], rebuilt: [], unapplied: ["Lock"] });
  });

  it("a refresh rebuilds an object that caught the component's failure", () => {
    const { context } = liveContext();
    const attempts = [() => JSON.parse("down"), () => "redis"];
    const Cache = component("Cache", () => [() => attempts.shift()()], VrRefreshableComponent);
    const orFallback = () => {
      try {
        return context.get(Cache);
      } catch {
        return "fallback";
      }
    };
    const Service = component("Service", () => [orFallback]);
    expect([context.get(Service), new Cache(context).refreshed(), context.get(Service)]).to.eql(["fallback", "redis", "redis"]);
  });

  it("a listener of built that reloads does not take the object from the caller", async () => {
    const { context, edit } = liveContext({ props: { v: "1" } });
    const Value = component("Value", () => [() => context.props("app").value("v")]);
    const leave = context.on("built", () => (leave(), edit({ props: { v: "2" } })));
    expect(context.get(Value)).to.equal("1");
    await turn();
    expect(context.get(Value)).to.equal("2");
  });

  it("a context's given value stays open although a closeable instance returns it", async () => {
    let closes = 0;
    const Db = component("Db", () => []);
    const { context } = liveContext({}, { given: [new Given(Db, { close: () => closes++ })] });
    const Handle = component("Handle", () => [new VrCloseableInstance(() => context.get(Db))], VrScopedComponent);
    context.scope(() => context.get(Handle));
    await context.close();
    expect(closes).to.equal(0);
  });

  it("start() waits for a promise of another realm, and a wire may not return one", async () => {
    const foreign = () => runInNewContext("Promise.resolve().then(() => 1)");
    const { context } = liveContext();
    const Db = component("Db", () => [foreign]);
    await context.start(Db);
    expect(new Db(context).ready()).to.equal(1);
    expect(() => context.get(component("Cache", () => [new VrInstance(() => 1, { isActive: foreign })]))).to.throw("true or false");
  });

  it("a loop may open each scope inside the last, 20,000 times, and still sees the named scope round them", async () => {
    const { context } = liveContext();
    const closed = gate();
    const Job = component("Job", () => [({ onClose }) => (onClose(closed.open), {})], VrScopedComponent);
    Job.scope = "job";
    const jobs = new Set();
    const round = (left) =>
      context.scope(async () => {
        await null;
        if (left % 5000 === 0) jobs.add(context.get(Job));
        if (left > 0) void round(left - 1);
      });
    context.scope(() => void round(20_000), { name: "job" });
    await closed.promise;
    expect(jobs.size).to.equal(1);
  });

  it("a scope with many objects has one of each, and builds a failed one again", () => {
    const { context } = liveContext();
    const types = Array.from({ length: 40 }, () => component("Item", () => [() => ({})], VrScopedComponent));
    const attempts = [() => JSON.parse("down"), () => "up"];
    const Flaky = component("Flaky", () => [() => attempts.shift()()], VrScopedComponent);
    context.scope(() => {
      const items = types.map((type) => context.get(type));
      expect(() => context.get(Flaky)).to.throw("Flaky");
      expect([context.get(Flaky), context.get(Flaky)]).to.eql(["up", "up"]);
      expect(types.map((type) => context.get(type))).to.have.ordered.members(items);
    });
  });
});

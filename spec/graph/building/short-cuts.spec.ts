import { AsyncResource } from "node:async_hooks";
import { setImmediate as turn } from "node:timers/promises";
import { expect } from "chai";
import fc from "fast-check";
import {
  Given,
  QualifierWire,
  VrComponent,
  VrInstance,
  VrScopedComponent,
  VrTransientComponent,
} from "../../../src/index.js";
import { seed } from "../../support/seed.js";
import { component, eventsOf, gate, liveContext, rejection } from "../../support/worlds.js";

const BASES = [VrComponent, VrScopedComponent, VrScopedComponent, VrTransientComponent, VrTransientComponent];
const DEEDS = [
  "read",
  "throw",
  "catch",
  "closeable",
  "consumer",
  "promise",
  "scope",
  "self",
  "reload",
  "hook",
  "late hook",
  "own consumer",
  "others' hooks",
];
const index = fc.nat(7);

const plans = fc.record({
  // A factory is plain but for one of its runs, so that the short cut is taken by surprise.
  components: fc.array(
    fc.record({
      base: fc.constantFrom(...BASES),
      named: fc.boolean(),
      needs: fc.array(index, { maxLength: 3 }),
      deed: fc.constantFrom(...DEEDS),
      run: fc.nat(6),
    }),
    { minLength: 1, maxLength: 7, size: "max" },
  ),
  steps: fc.array(
    fc.record({
      type: fc.constantFrom("get", "scope", "scope", "scope", "nested", "given", "edit", "held"),
      asks: fc.array(index, { minLength: 1, maxLength: 3 }),
    }),
    { maxLength: 20, size: "max" },
  ),
});

function edgesOfScoped(context) {
  const { nodes } = context.graph();
  const names = (ids) => ids.map((id) => nodes.find((node) => node.id === id).component).sort();
  return nodes
    .filter(({ lifetime }) => lifetime === "scoped")
    .map(({ component, needs, keys }) => `${component}: ${names(needs)} ${keys}`);
}

/** All that a user can observe of a plan. A listener of `built` keeps every factory off the fast path. */
async function logOf({ components, steps }, longWay) {
  const [log, late] = [[], []];
  const { context, edit } = liveContext({ props: { v: "0" } });
  if (longWay) context.on("built", () => undefined);
  context.on("reloadFailed", ({ message }) => log.push(message));
  const attempt = (type) => {
    try {
      const value = context.get(type);
      return value instanceof Promise ? "a promise" : value;
    } catch (error) {
      return error.message;
    }
  };

  const closing = ({ onClose }, names = []) => (onClose(() => log.push(`closed for ${names}`)), names);
  const Closeable = component("Closeable", () => [closing], VrTransientComponent);
  const Consumer = component("Consumer", () => [({ consumer }) => consumer], VrTransientComponent);
  const types = components.map(({ base, named, needs, deed, run }, position) => {
    let runs = 0;
    const factory = (build) => {
      const name = `C${position}#${runs}`;
      const surprise = runs++ === run ? deed : undefined;
      const below = position === 0 ? [] : needs.map((need) => types[need % position]);
      const parts = below.map((type) => (deed === "catch" ? attempt(type) : context.get(type)));
      if (surprise === "throw") throw new Error(name);
      if (surprise === "self") context.get(types[position]);
      if (surprise === "closeable") context.get(Closeable).push(name);
      if (surprise === "hook" || base === VrComponent) build.onClose(() => log.push(`closed ${name}`));
      if (surprise === "late hook") late.push(() => build.onClose(() => log.push(`closed ${name} late`)));
      if (surprise === "own consumer") parts.push(build.consumer);
      if (surprise === "others' hooks") late.splice(0).forEach((register) => register());
      if (surprise === "read" || base === VrComponent) parts.push(context.props("app").value("v"));
      if (surprise === "consumer") parts.push(context.get(Consumer));
      if (surprise === "scope") parts.push(context.scope(() => below.map(attempt)));
      if (surprise === "reload") context.reload().catch(({ code }) => log.push(code));
      return surprise === "promise" ? Promise.resolve(name) : `${name}(${parts})`;
    };
    return Object.assign(
      component(`C${position}`, () => [factory], base),
      { scope: named ? "outer" : undefined },
    );
  });

  const scoped = types.filter((type) => type.prototype instanceof VrScopedComponent);
  for (const [number, { type, asks }] of steps.entries()) {
    const ask = () => void log.push(...asks.map((each) => attempt(types[each % types.length])));
    const change = () => edit({ props: { v: String(number + 1) } }).catch(() => undefined);
    const outer = (work, given = []) => context.scope(work, { name: "outer", given });
    const register = () => late.splice(0).forEach((each) => each());
    if (type === "get") (ask(), register());
    if (type === "scope") outer(() => (ask(), register(), ask(), log.push(...edgesOfScoped(context))));
    if (type === "nested") outer(() => (context.scope(ask), ask()));
    if (type === "given")
      outer(
        ask,
        scoped.slice(0, 1).map((each) => new Given(each, "given")),
      );
    if (type === "edit") await change();
    if (type === "held") await outer(async () => (ask(), await change(), ask()));
    await context.settled();
    await turn();
    log.push("|");
  }
  await context.close();
  return log;
}

describe("The short cuts", () => {
  it("for transient and scoped objects change no value, error or order of closing", async () => {
    const same = async (plan) => void expect(await logOf(plan, false)).to.eql(await logOf(plan, true));
    await fc.assert(fc.asyncProperty(plans, same), {
      numRuns: Number(process.env.MODEL_RUNS ?? 1000),
      seed,
      includeErrorInReport: true,
    });
  }).timeout(600_000);

  it("leave a scope's objects in the graph with their needs, and announce their closing", () => {
    const { context } = liveContext();
    const Db = component("Db", () => [() => ({})]);
    const Session = component("Session", () => [() => [context.get(Db)]], VrScopedComponent);
    const Handler = component("Handler", () => [() => [context.get(Session)]], VrScopedComponent);
    const edges = () =>
      context.scope(() => (context.get(Handler), context.graph().nodes.map(({ id, needs }) => `${id}: ${needs}`)));
    expect([edges(), edges()]).to.eql(Array(2).fill(["Db: ", "Session: Db", "Handler: Session"]));
    const closed = eventsOf(context, "closed");
    edges();
    expect(closed.map(({ component }) => component)).to.eql(["Handler", "Session"]);
  });

  it("keep a request in its scope after a factory has called back into another's", async () => {
    const { context } = liveContext({ props: { v: "0" } });
    const User = component("User", () => [], VrScopedComponent);
    const as = (name, work) => context.scope(work, { given: [new Given(User, name)] });
    let callback = () => undefined;
    const Caller = component("Caller", () => [() => callback()], VrTransientComponent);
    context.get(Caller);
    await as("alice", async () => {
      callback = AsyncResource.bind(() => context.props("app").value("v") + context.get(User));
      expect(as("bob", () => [context.get(Caller), context.get(User)])).to.eql(["0alice", "bob"]);
    });
  });

  it("count what follows an await as the caller's doing the first time that a factory returns a promise, and only then", async () => {
    const { context, edit } = liveContext({ props: { v: "0" } });
    const loaded = gate();
    const hits = ["cached", "cached"];
    const Value = component(
      "Value",
      () => [() => hits.pop() ?? loaded.promise.then(() => context.props("app").value("v"))],
      VrTransientComponent,
    );
    const values = [context.get(Value), context.get(Value), context.get(Value), context.get(Value)];
    await edit({ props: { v: "1" } });
    loaded.open();
    expect(await Promise.all(values)).to.eql(["cached", "cached", "1", "0"]);
  });

  it("see the cycle of an async scoped factory in a later request", async () => {
    const { context } = liveContext();
    let cyclic = false;
    const Job = component("Job", () => [async () => (await null, cyclic && context.get(Job))], VrScopedComponent);
    await context.scope(async () => [await context.get(Job), await context.get(Job)]);
    cyclic = true;
    expect((await rejection(context.scope(() => context.get(Job)))).code).to.equal("CYCLE");
  });

  it("give a wrapped factory's argument its own scope, consumer and next, wherever it is used", () => {
    const { context } = liveContext();
    const Link = component("Link", () => [(...args) => args[0], () => "last"], VrTransientComponent);
    const Handler = component("Handler", () => [() => context.get(Link)], VrTransientComponent);
    const log = [];
    context.get(Handler);
    context.scope(() => {
      const build = context.get(Handler);
      context.scope(() => (build.onClose(() => log.push("closed")), build.onStop(() => log.push("stopped"))));
      log.push(build.consumer, build.next());
    });
    expect(log)
      .to.have.members(["Handler", "last", "stopped", "closed"])
      .and.include.ordered.members(["Handler", "last"]);
  });

  for (const [lifetime, Base] of Object.entries({ singleton: VrComponent, transient: VrTransientComponent })) {
    it(`still let the first swap refuse a bad entry for a ${lifetime} with one instance, and keep it for a good one`, async () => {
      for (const asked of ["directly", "by a singleton"]) {
        const { context, edit } = liveContext();
        eventsOf(context, "reloadFailed");
        const Only = component("Only", () => [new VrInstance(() => ({}), new QualifierWire("only"))], Base);
        context.get(asked === "directly" ? Only : component("User", () => [() => context.get(Only)]));
        expect((await rejection(edit({ qualifiers: { Only: "other" } }))).code).to.equal("UNKNOWN_QUALIFIER");
        expect((await edit({ qualifiers: { Only: "only" } })).rebuilt).to.eql([]);
      }
    });
  }
});

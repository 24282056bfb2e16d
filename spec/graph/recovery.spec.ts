import { expect } from "chai";
import { registryOf } from "../../src/components/registry.js";
import { scoped, VrComponent, VrInstance, VrScopedComponent } from "../../src/index.js";
import { Snapshot } from "../../src/props/snapshots/snapshot.js";
import { fakeClock } from "../support/clock.js";
import { failsAt, serviceWorld } from "../support/services.js";
import { component, eventsOf, gate, liveContext, rejection, thrown } from "../support/worlds.js";

describe("A factory whose error cannot be worded", () => {
  const { redact } = Snapshot.prototype;
  afterEach(() => void (Snapshot.prototype.redact = redact));

  for (const isAsync of [false, true]) {
    it(`shows no secret, and runs again at the next call${isAsync ? ", if it is async" : ""}`, async () => {
      const { context } = liveContext();
      const outcomes = [failsAt("hunter2"), () => "db"];
      const factory = () => outcomes.shift()("hunter2");
      const Db = component("Db", () => [isAsync ? async () => factory() : factory]);
      Snapshot.prototype.redact = failsAt("hunter2 is no good");
      const error = await rejection((async () => context.get(Db))());
      expect(error.code).to.equal("BUILD_FAILED");
      expect(error.message).to.not.contain("hunter2");
      expect(await context.get(Db)).to.equal("db");
    });
  }
});

describe("An object that close() has closed", () => {
  it("is CLOSED to a closer that runs later, though it was read before", async () => {
    const { context, service } = serviceWorld();
    const seen = [];
    const Log = service("Log", { close: () => void seen.push(thrown(() => context.get(Db)).code) });
    const Db = service("Db", { needs: [Log] });
    context.get(Db);
    await context.close();
    expect(seen).to.eql(["CLOSED"]);
  });
});

describe("A build that has waited for another generation's in vain", () => {
  it("can be asked for by a closer of that other build", async () => {
    const { context, edit } = liveContext({ props: { url: "1" } });
    const slow = gate();
    const asked = [];
    const Db = component("Db", () => [
      async ({ props, onClose }) => {
        await slow.promise;
        if (props.value("url") === "1") onClose(() => void asked.push(context.get(Db)));
        return props.value("url");
      },
    ]);
    const first = context.get(Db);
    await edit({ props: { url: "2" } });
    const second = context.get(Db);
    await edit({ props: { url: "3" } });
    slow.open();
    expect([await first, await second, ...(await Promise.all(asked))]).to.eql(["1", "2", "3"]);
  });
});

describe("A probe whose call never ends", () => {
  const pass = fakeClock();

  it("is called again 10 s after it timed out, and a late answer of the first call changes nothing", async () => {
    const { context, service, steps } = serviceWorld();
    const lost = gate();
    const answers = [lost.promise];
    context.get(service("Db", { check: () => answers.shift() }));
    const first = context.health();
    await pass(5000 + 9999);
    steps();
    expect([(await first).ok, (await context.health()).ok, steps()]).to.eql([false, false, ""]);
    await pass(1);
    expect([(await context.health()).ok, steps()]).to.eql([true, "check Db1"]);
    lost.open(false);
    expect((await context.health()).ok).to.equal(true);
  });
});

describe("start()", () => {
  it("after a failed one is CLOSED, with that failure and the advice to make a new context", async () => {
    const { context, service } = serviceWorld();
    const Db = service("Db", { build: failsAt("1") });
    const first = await rejection(context.start(Db));
    for (const error of [await rejection(context.start(Db)), thrown(() => context.get(Db))]) {
      expect(error).to.include({ code: "CLOSED", cause: first });
      expect(error.message).to.contain("The factory of Db failed: 1 is no good").and.contain("make a new context");
    }
  });

  for (const isAsync of [false, true]) {
    it(`lets ${isAsync ? "an async" : "a"} factory call ready() on a component that is named after it`, async () => {
      for (const together of [false, true]) {
        const { context } = liveContext();
        const Db = component("Db", () => [async () => "db"]);
        const repo = () => `on ${new Db(context).ready()}`;
        const Repo = component("Repo", () => [isAsync ? async () => (await null, repo()) : repo]);
        const Api = component("Api", () => [() => context.get(Repo)]);
        await (together ? context.start([Api, Db]) : context.start(Api, Db));
        expect(await context.get(Api)).to.equal("on db");
      }
    });
  }

  it("after one that a constructor's own error has failed says so too", async () => {
    const { context } = liveContext();
    const Db = component("Db", () => failsAt("1")("1"));
    await rejection(context.start(Db));
    expect((await rejection(context.start(Db))).message).to.contain("start() failed: 1 is no good");
  });

  it("follows a chain of ready() calls in any order, also through an error that wraps the first", async () => {
    const { context } = liveContext();
    const Cache = component("Cache", () => [async () => "cache"]);
    const Db = component("Db", () => [async () => `db on ${new Cache(context).ready()}`]);
    const api = () => {
      try {
        return new Db(context).ready();
      } catch (cause) {
        throw new Error("no db", { cause });
      }
    };
    const Api = component("Api", () => [api]);
    await context.start(Api, Cache, Db);
    expect(context.get(Api)).to.equal("db on cache");
  });

  it("gives up on a factory that calls ready() on a new component at each run", async () => {
    const { context } = liveContext();
    const Api = component("Api", () => [() => new VrComponent(context, async () => 1).ready()]);
    expect((await rejection(context.start(Api))).code).to.equal("NOT_READY");
  });

  it("runs hooks in the order of building, also for objects that a swap replaces meanwhile", async () => {
    const { context, service, set, steps } = serviceWorld();
    const slow = gate();
    const First = service("First", { start: () => slow.promise });
    const starting = context.start(First, service("A", { needs: [First] }), service("B"), service("C"));
    await set({ B: "2", C: "2" });
    steps();
    slow.open();
    await starting;
    expect(steps()).to.contain("start A1, start B2, start C2");
  });

  it("rejects, with no warning, with the failure of a component that ready() was called on", async () => {
    const { context } = liveContext();
    const warnings = eventsOf(context, "warning");
    const Db = component("Db", () => [async () => failsAt("1")("1")]);
    const error = await rejection(context.start(component("Repo", () => [() => new Db(context).ready()])));
    expect([error.message, warnings]).to.eql(["The factory of Db failed: 1 is no good", []]);
  });

  for (const [kind, steps] of Object.entries({
    "synchronous hooks": {},
    "async hooks": { start: async () => undefined },
    "async factories": { build: async () => undefined },
  })) {
    it(`looks at each of many components with ${kind} a few times only, and so does a swap`, async () => {
      const { context, service, set } = serviceWorld();
      const { starter } = registryOf(context, "a spec").graph.parts;
      const { advance } = starter;
      let looks = 0;
      starter.advance = (node) => (looks++, advance.call(starter, node));
      const Base = service("Base");
      await context.start(Array.from({ length: 300 }, (_, at) => service(`C${at}`, { needs: [Base], ...steps })));
      expect(looks).to.be.within(300, 3000);
      await set({ Base: "2" });
      await context.settled();
      expect(looks).to.be.within(600, 6000);
    });
  }
});

describe("The error for a scoped object", () => {
  it("that a wire asks for says that a choice serves all requests, and points to canaries", () => {
    const { context } = liveContext();
    const User = component("User", () => [() => "ada"], VrScopedComponent);
    const Pricing = component("Pricing", () => [new VrInstance(() => 1, { isActive: () => !!context.get(User) })]);
    const error = context.scope(() => thrown(() => context.get(Pricing)));
    expect(error.code).to.equal("CAPTIVE");
    expect(error.message).to.contain("serves all requests").and.contain("<canary>").and.not.contain("it scoped");
  });

  it("that its scope was not given says so, and where to pass it", () => {
    const { context } = liveContext();
    class User extends scoped() {}
    const error = context.scope(() => thrown(() => context.get(User)));
    expect(error.code).to.equal("NO_CANDIDATE");
    expect(error.message).to.contain("This scope was not given a value for User");
    expect(error.message).to.contain("context.scope(work, { given: [new Given(User, …)] })");
  });
});

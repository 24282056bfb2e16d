import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { VrAppContext } from "../../src/index.js";
import { TestContext } from "../../src/testing/index.js";
import { fakeClock } from "../support/clock.js";
import { failsAt, serviceWorld } from "../support/services.js";
import {
  closedAfterTest,
  component,
  eventsOf,
  gate,
  nextEvent,
  rejection,
  tempFolder,
  thrown,
} from "../support/worlds.js";

const ON = { "verano.probation": "30s" };

/** Makes requests, each of which fails if `fails` says so. */
function serve(context, count, fails = () => false) {
  for (let at = 0; at < count; at++) context.scope(() => undefined, { failed: () => fails(at) });
}

/** A service whose requests fail while `Db` is "bad", or during an outage. It has served 200 well. */
function world(props = ON, steps = {}) {
  const { context, service, ...rest } = serviceWorld(props);
  const Db = service("Db", steps);
  const outage = { isOn: false };
  const load = (count = 50) => serve(context, count, () => outage.isOn || context.get(Db) === "Dbbad");
  load(200);
  return { context, service, Db, outage, load, db: () => context.get(Db), ...rest };
}

describe("A request of context.scope", () => {
  fakeClock();
  async function countsOf(work) {
    const { context, set, warnings } = world();
    await set({ Db: "2" });
    await work(context, warnings);
    return context.status().probation.after;
  }

  it("counts from its beginning, and fails if its function throws or rejects, whatever with", async () => {
    const open = gate();
    const counts = await countsOf(async (context) => {
      thrown(() => context.scope(() => failsAt("1")("1")));
      await context.scope(() => Promise.reject()).catch(() => undefined);
      await context.scope(async () => "fine");
      void context.scope(() => open.promise);
    });
    open.open();
    expect(counts).to.eql({ total: 4, failed: 2 });
  });

  it("is an outermost or a root scope, and not one inside another", async () => {
    const failing = { failed: () => true };
    const counts = await countsOf((context) =>
      context.scope(() => [context.scope(() => 1, failing), context.scope(() => 1, { ...failing, root: true })]),
    );
    expect(counts).to.eql({ total: 2, failed: 1 });
  });

  it("fails as the option says, which is given the error", async () => {
    const errors = [];
    const failed = (error) => errors.push(error?.message) === 2;
    const counts = await countsOf(async (context) => {
      await rejection(context.scope(async () => failsAt("1")("1"), { failed }));
      context.scope(() => 1, { failed });
    });
    expect([counts, errors]).to.eql([{ total: 2, failed: 1 }, ["1 is no good", undefined]]);
  });

  for (const [fault, failed] of Object.entries({ throws: () => failsAt("1")("1"), "is async": async () => true })) {
    it(`is judged by the default, with one warning, if the option ${fault}`, async () => {
      const counts = await countsOf((context, warnings) => {
        expect(context.scope(() => "kept", { failed })).to.equal("kept");
        thrown(() => context.scope(() => failsAt("2")("2"), { failed }));
        expect(warnings.map(({ message }) => message.split(",")[0])).to.eql(["The option failed threw"]);
      });
      expect(counts).to.eql({ total: 2, failed: 1 });
    });
  }

  it("is refused an option that is no function", () => {
    expect(thrown(() => world().context.scope(() => 1, { failed: true })).code).to.equal("BAD_ARGUMENT");
  });
});

describe("A probation", () => {
  const pass = fakeClock();

  it("reverts an edit within a second, emits reloaded and then reloadFailed, and names the key and the counts", async () => {
    const { context, set, load, db } = world();
    await set({ Db: "bad" });
    const events = [];
    for (const event of ["reloaded", "reloadFailed"]) context.on(event, () => events.push(event));
    load();
    await pass(1000);
    expect([db(), events]).to.eql(["Db1", ["reloaded", "reloadFailed"]]);
    const { code, message } = context.status().lastSwap.error;
    expect(code).to.equal("REVERTED");
    for (const part of ['"Db"', "50 of 50 requests failed, against 0 of 200", "reload()", "restart"])
      expect(message).to.contain(part);
  });

  it("is in status() while it lasts, and then lets the edit be", async () => {
    const { context, set, load, db, outage } = world();
    expect(context.status()).to.not.have.property("probation");
    await set({ Db: "2" });
    load();
    const { until, ...sides } = context.status().probation;
    expect(until - Date.now()).to.be.within(20_000, 30_000);
    expect(sides).to.eql({ before: { total: 200, failed: 0 }, after: { total: 50, failed: 0 } });
    await context.settled();
    await pass(30_000);
    outage.isOn = true;
    load();
    await pass(1000);
    expect([db(), "probation" in context.status()]).to.eql(["Db2", false]);
  });

  it("is off by default, and for an edit that sets it to 0", async () => {
    for (const [props, edit] of [
      [{}, {}],
      [ON, { "verano.probation": "0" }],
    ]) {
      const { set, load, db } = world(props);
      await set({ Db: "bad", ...edit });
      load();
      await pass(1000);
      expect(db()).to.equal("Dbbad");
    }
  });

  it("compares with the last minute, or with all requests if the edit turned it on", async () => {
    for (const [props, total] of [
      [ON, 50],
      [{}, 250],
    ]) {
      const { context, set, load } = world(props);
      await pass(61_000);
      load();
      await set({ Db: "2", ...ON });
      expect(context.status().probation.before.total).to.equal(total);
    }
  });

  it("does not hold it against an edit that failures end sooner than successes", async () => {
    const { context, set, db } = world();
    const slow = gate();
    const load = (count, end) => {
      for (let at = 0; at < count; at++)
        context.scope(at % 5 === 0 ? () => Promise.reject() : end).catch(() => undefined);
    };
    load(2000, async () => undefined);
    await set({ Db: "2" });
    load(200, () => slow.promise);
    await pass(2000);
    slow.open();
    expect(db()).to.equal("Db2");
  });

  it("counts a failure for the configuration that its request began on", async () => {
    const { context, set } = world();
    const late = gate();
    const request = context.scope(() => late.promise);
    await set({ Db: "2" });
    late.fail(new Error("late"));
    await rejection(request);
    expect(context.status().probation).to.deep.include({
      before: { total: 201, failed: 1 },
      after: { total: 0, failed: 0 },
    });
  });

  it("does not revert for two failures", async () => {
    const { context, set, db } = world();
    serve(context, 100_000);
    await set({ Db: "2" });
    serve(context, 2, () => true);
    await pass(1000);
    expect(db()).to.equal("Db2");
  });

  it("reverts an edit whose onStart fails, but not for one that was failing before", async () => {
    const { context, service, set, db, refusals } = world(ON, { start: failsAt("3") });
    context.get(service("Broken", { start: failsAt("1") }));
    await set({ Db: "2" });
    await pass(30_000);
    await set({ Db: "3" });
    await pass(1000);
    expect([db(), refusals.length]).to.eql(["Db2", 1]);
    expect(refusals[0].message).to.contain("The onStart of Db failed: 3 is no good");
  });

  it("applies the edit again, for good, if the requests still fail in the second half of the same time", async () => {
    const { context, set, load, db, outage, warnings } = world();
    await set({ Db: "2" });
    outage.isOn = true;
    load();
    await pass(1000);
    load();
    await pass(14_000);
    expect([db(), warnings]).to.eql(["Db1", []]);
    await pass(1000);
    load();
    await pass(1000);
    load();
    await pass(1000);
    expect([db(), "probation" in context.status(), warnings.map(({ code }) => code)]).to.eql([
      "Db2",
      false,
      ["REVERTED"],
    ]);
    expect(warnings[0].message).to.contain("50 of 50").and.contain("applied again");
  });

  it("keeps the edit, with a warning, if the swap back is refused", async () => {
    let dead = "none";
    const { set, load, db, warnings } = world(ON, { check: (value) => value !== dead });
    await set({ Db: "bad" });
    dead = "1";
    load();
    await pass(1000);
    expect([db(), warnings.map(({ code }) => code)]).to.eql(["Dbbad", ["REVERTED"]]);
    expect(warnings[0].message).to.contain("The onCheck of Db returned false");
  });

  it("begins anew at a further edit, with the same baseline and the same way back", async () => {
    const { context, set, load, db } = world();
    await set({ Db: "2" });
    load();
    await pass(20_000);
    await set({ Db: "bad", other: "1" });
    expect(context.status().probation.before.total).to.equal(200);
    await pass(20_000);
    load();
    await pass(1000);
    expect([db(), context.props("app").has("other")]).to.eql(["Db1", false]);
  });

  it("keeps the requests of a reverted edit out of the next baseline", async () => {
    const { context, set, load } = world();
    await set({ Db: "bad" });
    load();
    await pass(32_000);
    await set({ Db: "2" });
    expect(context.status().probation.before).to.eql({ total: 200, failed: 0 });
  });

  it("does not undo a correction that was ahead of its revert in the queue", async () => {
    const slow = gate();
    const { set, load, db, refusals } = world(ON, { check: (value) => value !== "2" || slow.promise });
    await set({ Db: "bad" });
    load();
    const correction = set({ Db: "2" });
    await pass(1000);
    slow.open();
    await correction;
    await pass(1000);
    expect([db(), refusals]).to.eql(["Db2", []]);
  });

  it("reverts a feature whose keys and components only the edit has led requests to", async () => {
    const { context, set, refusals } = world();
    const props = context.props("app");
    const Client = component("Client", () => [() => props.value("feature.token")]);
    const fails = () => props.boolean("feature", false) && props.value("feature.url") + context.get(Client) !== "";
    await set({ feature: "true", "feature.url": "u", "feature.token": "t" });
    serve(context, 50, fails);
    await pass(1000);
    expect([props.has("feature"), refusals.map(({ code }) => code)]).to.eql([false, ["REVERTED"]]);
    await set({ feature: undefined, "feature.url": undefined, "feature.token": undefined, Db: "2" });
  });

  it("sees a failed onStart that a second reload() has tried again", async () => {
    const { context, set, db } = world(ON, { start: failsAt("2") });
    await set({ Db: "2" });
    await context.reload();
    await pass(1000);
    expect(db()).to.equal("Db1");
  });

  it("applies the edit again if the onStart fails for the revert too", async () => {
    let isDown = false;
    const { set, db, warnings } = world(ON, { start: (value) => isDown && failsAt(value)(value) });
    isDown = true;
    await set({ Db: "2" });
    await pass(1000);
    expect([db(), warnings.filter(({ code }) => code === "REVERTED").length]).to.eql(["Db2", 1]);
  });

  it("makes a TestContext forget the reverted change", async () => {
    const context = closedAfterTest(new TestContext({ props: ON, qualifiers: { Db: "fake" } }));
    eventsOf(context, "reloadFailed");
    serve(context, 200);
    await context.change({ props: { a: "bad" } });
    serve(context, 50, () => true);
    await pass(1000);
    expect((await context.change({ props: { b: "1" } })).changed).to.eql(["b"]);
  });

  it("does not follow an eviction, and ends with close()", async () => {
    const { context, Db, set } = world();
    await context.evict(new Db(context));
    expect(context.status()).to.not.have.property("probation");
    await set({ Db: "2" });
    await context.close();
    expect(context.status()).to.not.have.property("probation");
  });

  it("refuses a bad time, at the start, in a swap and in a rehearsal, and says what to write", async () => {
    const { context, set, db } = world();
    const bad = { "verano.probation": "30" };
    for (const error of [
      thrown(() => world(bad)),
      await rejection(set({ Db: "2", ...bad })),
      await rejection(context.rehearse()),
    ]) {
      expect(error.code).to.equal("INVALID_PROPERTY");
      expect(error.message).to.contain("verano.probation").and.contain("30s");
    }
    expect(db()).to.equal("Db1");
  });
});

describe("A revert that hangs", () => {
  it("makes way for a correction of the files", async () => {
    const resources = tempFolder({ "app.properties": "verano.probation=30s\nhost=old" });
    const context = closedAfterTest(new VrAppContext([], { resources, env: {}, watch: { settleMs: 5, pollMs: 20 } }));
    const [warnings, reverting] = [eventsOf(context, "warning"), gate()];
    eventsOf(context, "reloadFailed");
    let builds = 0;
    const connect = async (host) => (++builds === 3 ? (reverting.open(), gate().promise) : host);
    const Db = component("Db", () => [({ props }) => connect(props.value("host"))]);
    const save = (host) => {
      writeFileSync(join(resources, "app.properties"), `verano.probation=30s\nhost=${host}`);
      return nextEvent(context, "reloaded");
    };
    await context.start(Db);
    serve(context, 200);
    await save("bad");
    serve(context, 50, () => true);
    await reverting.promise;
    await save("good");
    expect([await context.get(Db), warnings]).to.eql(["good", []]);
  });
});

describe("Files that still hold a reverted edit", () => {
  async function reverted() {
    const resources = tempFolder({ "app.properties": "verano.probation=30s\ndb.password=first-secret" });
    const context = closedAfterTest(new VrAppContext([], { resources, env: {}, watch: { settleMs: 5, pollMs: 20 } }));
    const Db = component("Db", () => [({ props }) => props.value("db.password")]);
    const save = (text, event) => {
      writeFileSync(join(resources, "app.properties"), `verano.probation=30s\n${text}`);
      return nextEvent(context, event);
    };
    serve(context, 200, () => context.get(Db) === "");
    await save("db.password=wrong-secret", "reloaded");
    serve(context, 50, () => true);
    const error = await nextEvent(context, "reloadFailed");
    return { context, save, error, db: () => context.get(Db) };
  }

  it("are refused by the watcher, also after an edit of a comment, until the value is corrected", async () => {
    const { save, db, error } = await reverted();
    expect(error.message).to.contain("app.properties:2").and.not.contain("secret");
    expect((await save("# note\ndb.password=wrong-secret", "reloadFailed")).code).to.equal("REVERTED");
    expect(db()).to.equal("first-secret");
    await save("db.password=right-secret", "reloaded");
    expect(db()).to.equal("right-secret");
  });

  it("are applied again by reload(), on probation", async () => {
    const { context, db } = await reverted();
    await context.reload();
    expect([db(), context.status().probation.after.total]).to.eql(["wrong-secret", 0]);
  });

  it("keep their secrets masked", async () => {
    const { context } = await reverted();
    eventsOf(context, "warning");
    const Leaky = component("Leaky", () => [() => failsAt("wrong-secret")("wrong-secret")]);
    expect(thrown(() => context.get(Leaky)).message).to.not.contain("wrong-secret");
  });
});

import { expect } from "chai";
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate, setTimeout } from "node:timers/promises";
import { inspect, promisify } from "node:util";
import { z } from "zod";
import { AppProps, RefreshableProps, remoteProps, singleton, VrAppContext } from "../../src/index.js";
import { closedAfterTest, eventsOf, gate, nextEvent, rejection, tempFolder, thrown } from "../support/worlds.js";

/** A context over a store whose `answer` is a record, or a function that gives one. A password that begins with "bad" does not build. */
async function world({ files = {}, options = {}, answer = { db: { password: "first-s3cret" } }, ...rest } = {}) {
  const store = { answer, loads: 0 };
  const load = (call) => {
    store.loads++;
    return typeof store.answer === "function" ? store.answer(call) : store.answer;
  };
  const source = await remoteProps("vault", load, options);
  const resources = tempFolder({ "app.properties": "mode=a", ...files });
  const context = closedAfterTest(new VrAppContext([], { resources, env: {}, layers: [source], ...rest }));
  class Db extends singleton(({ props }) => {
    const password = props.value("db.password");
    if (password.startsWith("bad")) throw new Error(`denied for ${password}`);
    return { password, mode: props.value("mode", "") };
  }) {}
  const [warnings, failures, swaps] = ["warning", "reloadFailed", "reloaded"].map((event) => eventsOf(context, event));
  await context.start(Db);
  const save = (text) => writeFileSync(join(resources, "app.properties"), text);
  const rotate = (password) => (store.answer = { db: { password } });
  const polls = async (count) => {
    for (const goal = store.loads + count; store.loads < goal;) await setTimeout(1);
  };
  const props = context.props("app");
  return { store, source, context, props, db: () => context.get(Db), warnings, failures, swaps, save, rotate, polls };
}

describe("A remote source", () => {
  it("lies above the files and their imports, below .env, and above an earlier source", async () => {
    const resources = tempFolder({
      "app.properties": "verano.import=a.json\na=file\nb=file\nurl=pg://u:${db.password}@h",
      "a.json": '{ "a": "json", "b": "json" }',
      ".env": "C=dotenv",
    });
    const low = await remoteProps("low", () => ({ a: "low", b: "low", c: "low", DB_PASSWORD: "${a}" }));
    const high = await remoteProps("high", async () => ({ b: "high" }));
    const options = { resources, env: { VERANO_IMPORT: "a.json" }, layers: [low, high] };
    const props = closedAfterTest(new VrAppContext([], options)).props("app");
    expect(["a", "b", "c"].map((key) => props.origin(key))).to.eql(["low", "high", ".env:1"]);
    expect(props.value("url")).to.equal("pg://u:${a}@h");
    expect(new AppProps([], options).value("b")).to.equal("high");
  });

  it("reads names as a folder does, and trees as JSON", async () => {
    const answer = {
      db_password: "p",
      n: 1.5,
      on: true,
      no: null,
      gone: undefined,
      l: ["a", "b"],
      t: { "a.com": { o: {} } },
    };
    const { props } = await world({ answer });
    expect(["db.password", "n", "on", "no"].map((key) => props.value(key))).to.eql(["p", "1.5", "true", ""]);
    expect([props.has("gone"), props.values("l")]).to.eql([false, ["a", "b"]]);
    expect(props.bind("t", z.record(z.string(), z.object({ o: z.object({}) })))).to.eql({ "a.com": { o: {} } });
  });

  it("has secrets for values, unless it says otherwise", async () => {
    const answer = { "db.password": "p", size: "many-of-them" };
    const message = async (options) => {
      const { props, source, context } = await world({ answer, options });
      expect(inspect([source, context.status()], { depth: 9, showHidden: true })).not.to.include("many-of-them");
      return thrown(() => props.integer("size")).message;
    };
    expect(await message({})).not.to.include("many-of-them");
    expect(await message({ secret: false })).to.include("many-of-them");
  });

  it("refuses bad arguments, and a forgotten await", async () => {
    const load = () => ({});
    for (const args of [
      ["", load],
      ["a", {}],
      ["a", load, { everyMs: 0 }],
      ["a", load, { every: 1 }],
    ])
      expect((await rejection(remoteProps(...args))).code).to.equal("BAD_ARGUMENT");
    expect(thrown(() => new VrAppContext([], { layers: [remoteProps("a", load)] })).message).to.include("a promise");
  });

  it("rejects with its name if the first load fails", async () => {
    const error = await rejection(remoteProps("vault", () => Promise.reject(new Error("no pg://u:t0ps3cret@h"))));
    expect(error.code).to.equal("UNREACHABLE");
    expect(error.message).to.include('"vault"').and.include("pg://u:***@h");
  });

  it("keeps no cause that quotes a malformed answer", async () => {
    expect(inspect(await rejection(remoteProps("vault", () => JSON.parse("t0ps3cret"))))).not.to.include("t0ps3cret");
  });

  it("swaps for changed values, with no watcher, and reads no edited file on the way", async () => {
    const { context, db, rotate, save, swaps, polls } = await world({ options: { everyMs: 2 } });
    await polls(3);
    expect(context.status().lastSwap).to.equal(undefined);
    save("mode=b");
    rotate("second-s3cret");
    expect((await nextEvent(context, "reloaded")).changed).to.eql(["db.password"]);
    await polls(3);
    expect([db(), swaps.length]).to.eql([{ password: "second-s3cret", mode: "a" }, 1]);
  });

  it("sets refused values aside, so that they block no other swap, and tries them again", async () => {
    const { context, source, db, rotate, save, failures } = await world();
    rotate("bad-s3cret");
    const error = await rejection(source.refresh());
    expect(error.code).to.equal("BUILD_FAILED");
    expect(error.message).not.to.include("bad-s3cret");
    save("mode=b");
    await context.reload();
    expect(db()).to.eql({ password: "first-s3cret", mode: "b" });
    await nextEvent(context, "reloadFailed");
    expect(failures).to.have.length(2);
    rotate("second-s3cret");
    await source.refresh();
    expect(db()).to.eql({ password: "second-s3cret", mode: "b" });
  });

  it("tries values that the files did not fit again, once those have changed", async () => {
    const answer = { "db.password": "first-s3cret", old: "x" };
    const files = { "app.properties": "mode=${old}" };
    const { context, db, rotate, save, failures, polls } = await world({ answer, files, options: { everyMs: 2 } });
    rotate("second-s3cret");
    await polls(5);
    expect(failures.map(({ code }) => code)).to.eql(["MISSING_PROPERTY"]);
    save("mode=b");
    await context.reload();
    await polls(2);
    expect(db()).to.eql({ password: "second-s3cret", mode: "b" });
  });

  it("is not held up by refused files, and lets them through when it brings what they lacked", async () => {
    const { context, source, store, db, rotate, save } = await world({ watch: { settleMs: 5, pollMs: 10 } });
    save("mode=${next}");
    await nextEvent(context, "reloadFailed");
    rotate("second-s3cret");
    await source.refresh();
    expect(db()).to.eql({ password: "second-s3cret", mode: "a" });
    store.answer = { ...store.answer, next: "b" };
    await source.refresh();
    await context.settled();
    expect(db().mode).to.equal("b");
  });

  const cycle = { a: {} };
  cycle.a.b = cycle;
  const FAILURES = {
    throws: [() => Promise.reject(new Error("it was first-s3cret")), "it was ***"],
    "throws at a text that is no JSON": [() => JSON.parse("other-s3cret"), "SyntaxError"],
    hangs: [() => new Promise(() => {}), "within 20 ms"],
    "gives a text": [() => "other-s3cret", "It gave a string"],
    "gives nothing": [() => undefined, "It gave undefined"],
    "gives an array": [() => ["other-s3cret"], "It gave an array"],
    "gives a Map": [() => new Map([["a", "other-s3cret"]]), "the class Map"],
    "gives an empty record": [() => ({}), "empty record"],
    "has a Buffer": [() => ({ db: { password: Buffer.from("other-s3cret") } }), '"db.password" holds an object'],
    "has NaN": [() => ({ size: NaN }), '"size" holds NaN'],
    "holds itself": [() => cycle, "holds itself"],
    "has a key twice": [() => ({ "a.b": "other-s3cret", a: { b: "" } }), '"a.b" twice'],
    "has a key of Verano": [() => ({ VERANO_STRICT: "true" }), 'cannot set "VERANO_STRICT"'],
  };
  for (const [what, [answer, expected]] of Object.entries(FAILURES)) {
    it(`keeps its values, and shows no secret, if a load ${what}`, async () => {
      const { context, source, store, db, warnings } = await world({ options: { timeoutMs: 20 } });
      store.answer = answer;
      const { code, message } = await rejection(source.refresh());
      expect(code).to.equal("UNREACHABLE");
      expect(message).to.include(expected).and.not.include("s3cret");
      expect(warnings.map((warning) => warning.message)).to.eql([message]);
      expect(context.status().sources[0].error).to.eql({ code, message });
      expect([db().password, (await context.health()).ok]).to.eql(["first-s3cret", true]);
    });
  }

  it("aborts a slow load, drops its late answer, and holds up no swap meanwhile", async () => {
    const { context, source, store, db, save } = await world({ options: { timeoutMs: 50 } });
    let signal, answer;
    store.answer = (call) => new Promise((resolve) => ([signal, answer] = [call.signal, resolve]));
    const refreshing = rejection(source.refresh());
    save("mode=b");
    await context.reload();
    expect(signal.aborted).to.equal(false);
    await refreshing;
    expect(signal.aborted).to.equal(true);
    answer({ "db.password": "late-s3cret" });
    await setImmediate();
    await context.reload();
    expect(db()).to.eql({ password: "first-s3cret", mode: "b" });
  });

  it("runs one load at a time, and gives refresh() one that began after the call", async () => {
    const { source, store, db, rotate } = await world();
    const slow = gate();
    store.answer = () => slow.promise.then(() => ({ "db.password": "stale-s3cret" }));
    const first = source.refresh();
    rotate("second-s3cret");
    const later = [source.refresh(), source.refresh()];
    await setImmediate();
    expect(store.loads).to.equal(2);
    slow.open();
    await Promise.all([first, ...later]);
    expect([store.loads, db().password]).to.eql([3, "second-s3cret"]);
  });

  it("warns once for each outage, and backs off", async () => {
    const { context, store, warnings, rotate, polls } = await world({ options: { everyMs: 4 } });
    for (const outages of [1, 2]) {
      const times = [];
      store.answer = () => Promise.reject(new Error(`down ${times.push(performance.now())}`));
      await polls(5);
      expect(times[4] - times[3]).to.be.above(24);
      expect(warnings).to.have.length(outages);
      rotate("first-s3cret");
      await polls(2);
      expect(context.status().sources).to.have.length(1);
      expect(context.status().sources[0]).to.have.keys("name", "loadedAt");
    }
  });

  it("serves several contexts, and polls until the last has closed", async () => {
    const { context, source, store, rotate, polls } = await world({ options: { everyMs: 2 } });
    const other = closedAfterTest(new VrAppContext({ app: new AppProps([], { env: {}, layers: [source] }) }));
    await context.close();
    rotate("second-s3cret");
    await nextEvent(other, "reloaded");
    let signal;
    store.answer = (call) => new Promise(() => (signal = call.signal));
    await polls(1);
    await other.close();
    const { loads } = store;
    await setTimeout(20);
    expect([signal.aborted, store.loads]).to.eql([true, loads]);
  });

  it("tells a new context of no outage, if the last one has just closed during a poll", async () => {
    const { context, source, store, rotate, polls } = await world({ options: { everyMs: 2 } });
    store.answer = () => new Promise(() => {});
    await polls(1);
    const closing = context.close();
    const next = closedAfterTest(new VrAppContext({ app: new AppProps([], { env: {}, layers: [source] }) }));
    const warnings = eventsOf(next, "warning");
    rotate("second-s3cret");
    await Promise.all([closing, nextEvent(next, "reloaded")]);
    expect(warnings).to.eql([]);
  });

  it("refuses refresh() in a factory, which it would wait for", async () => {
    const { context, source } = await world();
    class Eager extends singleton(() => source.refresh()) {}
    expect((await rejection(context.get(Eager))).message).to.include("cannot be called inside a factory");
  });

  it("leaves the heap flat over 10,000 loads, and keeps no process alive", async function () {
    this.timeout(60_000);
    const program = new URL("remote-program.js", import.meta.url).pathname;
    const { stdout } = await promisify(execFile)(process.execPath, ["--expose-gc", "--no-opt", program]);
    const { grown, swaps } = JSON.parse(stdout);
    expect(swaps).to.be.above(1000);
    expect(grown).to.be.below(500_000);
  });
});

describe("Remote values on probation", () => {
  /** Requests, a hundred at a time, until the event. Those fail for which `fails` says so. */
  async function serveUntil({ context, db }, event, fails) {
    let payload;
    void nextEvent(context, event).then((given) => (payload = given));
    while (payload === undefined) {
      serve({ context, db }, fails);
      await setTimeout(10);
    }
    return payload;
  }
  function serve({ context, db }, fails) {
    for (let i = 0; i < 100; i++) context.scope(db, { failed: () => fails(db()) });
  }
  async function served() {
    const files = { "app.properties": "verano.probation=600ms\nmode=a" };
    const made = await world({ files, options: { everyMs: 5 }, watch: { settleMs: 5, pollMs: 10 } });
    serve(made, () => false);
    return made;
  }

  it("are reverted if requests fail, and then stay aside until refresh()", async () => {
    const made = await served();
    made.rotate("weak-s3cret");
    const { code, message } = await serveUntil(made, "reloadFailed", ({ password }) => password === "weak-s3cret");
    expect(code).to.equal("REVERTED");
    expect(message).to.include('"db.password" (vault)').and.include("refresh()").and.not.include("reload()");
    made.save("verano.probation=600ms\nmode=b");
    await nextEvent(made.context, "reloaded");
    await made.polls(3);
    expect(made.db()).to.eql({ password: "first-s3cret", mode: "b" });
    await made.source.refresh();
    expect(made.db().password).to.equal("weak-s3cret");
  });

  it("are applied again if the old ones fail too, even after a reload in between", async () => {
    const made = await served();
    made.rotate("second-s3cret");
    await serveUntil(made, "reloadFailed", () => true);
    await made.context.reload();
    expect((await serveUntil(made, "warning", () => true)).message).to.include("did not help");
    await made.context.settled();
    expect(made.db().password).to.equal("second-s3cret");
  });

  it("do not hold up a revert with a build that hangs", async () => {
    const made = await served();
    const [hanging, released] = [gate(), gate()];
    class Pool extends singleton(async ({ props }) => {
      if (props.value("db.password") === "first-s3cret") return;
      hanging.open();
      await released.promise;
    }) {}
    await made.context.get(Pool);
    made.save("verano.probation=60s\nmode=broken");
    await made.context.reload();
    made.rotate("slow-s3cret");
    await hanging.promise;
    await serveUntil(made, "reloaded", ({ mode }) => mode === "broken");
    expect(made.db()).to.eql({ password: "first-s3cret", mode: "a" });
    released.open();
  });

  it("come from the earlier source again, if the reverted edit had named another", async () => {
    let password = "first-s3cret";
    const first = await remoteProps("first", () => ({ password }));
    let source = first;
    const env = { VERANO_PROBATION: "60s" };
    const app = new RefreshableProps(() => new AppProps([], { env, layers: [source] }));
    const context = closedAfterTest(new VrAppContext({ app }));
    const made = { context, db: () => context.props("app").value("password") };
    serve(made, () => false);
    source = await remoteProps("second", () => ({ password: "weak-s3cret" }));
    await context.reload();
    const { message } = await serveUntil(made, "reloadFailed", () => true);
    expect(message).to.include("reload()").and.not.include("refresh()");
    expect(context.status().sources.map(({ name }) => name)).to.eql(["first"]);
    source = first;
    password = "second-s3cret";
    await first.refresh();
    expect(made.db()).to.equal("second-s3cret");
  });

  it("do not bring a reverted edit of the files back, whether they were part of it or come later", async () => {
    const made = await served();
    made.save("verano.probation=600ms\nmode=broken");
    await nextEvent(made.context, "reloaded");
    made.rotate("second-s3cret");
    await made.source.refresh();
    await serveUntil(made, "reloadFailed", ({ mode }) => mode === "broken");
    await made.source.refresh();
    made.save("verano.probation=600ms\nmode=broken\n# a comment");
    expect((await nextEvent(made.context, "reloadFailed")).code).to.equal("REVERTED");
    expect(made.db()).to.eql({ password: "second-s3cret", mode: "a" });
  });
});

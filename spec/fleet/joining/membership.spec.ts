import { expect } from "chai";
import { hostname } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import { scoped, singleton, VeranoError } from "../../../src/index.js";
import { write } from "../../props/folders.js";
import { watched } from "../../support/clock.js";
import { nextEvent, rejection, withMembers } from "./members.js";

class Greeting extends singleton(({ props }) => ({ text: props.value("greeting") })) {}

const ONE = { "app.properties": "greeting=one" };
const TWO = { "app.properties": "greeting=two" };
const never = () => new Promise(() => {});

describe("A joined context", () => {
  const fleet = withMembers();
  const stages = () => fleet.reports().map(({ key }) => key.split("/")[1]);
  beforeEach(() => fleet.force(ONE));

  it("is registered when it is given, and has started for a push when start() resolves", async () => {
    const context = await fleet.join();
    expect(stages()).to.deep.equal(["starting"]);
    await context.start(Greeting);
    expect(stages()).to.deep.equal(["started"]);
    expect(fleet.reports()[0]).to.include({ release: 1, healthy: true, host: hostname(), pid: process.pid });
    expect(await fleet.push(TWO)).to.include({ ok: true, release: 2 });
    expect(context.get(Greeting).text).to.equal("two");
  });

  it("goes back from a release although requests have read a key that only it has", async () => {
    const context = await fleet.started({}, Greeting);
    const props = context.props("app");
    class Feature extends singleton(({ onCheck }) => onCheck(() => !props.has("url") || !hasRead)) {}
    let hasRead = false;
    context.get(Feature);
    context.on("reloaded", () => (hasRead = props.has("url") && props.value("url") === "bad"));
    expect(await fleet.push({ "app.properties": "greeting=two\nurl=bad" })).to.include({ ok: false });
    await fleet.clock.advance(5000);
    expect([context.get(Greeting).text, fleet.refusals]).to.eql(["one", []]);
  });

  it("has an id of its own, with the pid in it", async () => {
    await fleet.join();
    await fleet.join();
    const [first, second] = fleet.reports().map(({ id }) => id);
    expect(first).to.match(new RegExp(`^[\\w-]+-${process.pid}-[0-9a-f]{6}$`));
    expect(second).to.be.a("string").and.not.equal(first);
  });

  it("counts as started once it has built something, if it never calls start()", async () => {
    const context = await fleet.join();
    await fleet.clock.advance(5000);
    expect(stages()).to.deep.equal(["starting"]);
    context.get(Greeting);
    await fleet.clock.advance(5000);
    expect(stages()).to.deep.equal(["started"]);
  });

  it("does not count as started while start() runs", async () => {
    let finish;
    class Slow extends singleton(() => new Promise((resolve) => (finish = resolve))) {}
    const starting = (await fleet.join()).start(Greeting, Slow);
    await fleet.clock.advance(5000);
    expect(stages()).to.deep.equal(["starting"]);
    finish();
    await starting;
    expect(stages()).to.deep.equal(["started"]);
  });

  it("names the release that it cannot start on, and leaves", async () => {
    class Broken extends singleton(({ props }) => props.number("greeting")) {}
    expect(await rejection("INVALID_PROPERTY", fleet.started({}, Broken))).to.include("was starting on release 1");
    expect(fleet.reports()).to.be.empty;
    await fleet.force({ "app.properties": "a=${b}" });
    expect(await rejection("MISSING_PROPERTY", fleet.join())).to.include("was starting on release 2");
    expect(fleet.reports()).to.be.empty;
  });

  it("leaves when it is closed or disposed of, and keeps no timer", async () => {
    await (await fleet.started()).close();
    await (await fleet.started())[Symbol.asyncDispose]();
    expect(fleet.reports()).to.be.empty;
    await fleet.clock.advance(10_000);
    expect(fleet.clock.pending()).to.equal(0);
  });

  it("leaves without waiting for its open scopes", async () => {
    const context = await fleet.started();
    let finish;
    void context.scope(() => new Promise((resolve) => (finish = resolve)));
    const closing = watched(context.close());
    await fleet.clock.advance(0);
    expect(fleet.reports()).to.be.empty;
    expect(closing.settled).to.be.false;
    finish();
  });

  it("stays a member if close() is refused", async () => {
    class Rash extends singleton(({ context }) => context.close()) {}
    await (await fleet.started()).get(Rash).catch(() => {});
    await fleet.clock.advance(0);
    expect(stages()).to.deep.equal(["started"]);
  });

  it("starts and closes though the store has stopped answering", async () => {
    const context = await fleet.join();
    fleet.store.transact = fleet.store.revoke = never;
    await context.start(Greeting);
    await context.close();
    expect(context.status().phase).to.equal("closed");
  });

  describe("that closes in a bake", () => {
    /** The probe passes until just before `close()`. Then it is `lastProbe`, which can ask whether its object is closed. */
    async function pushDespite(lastProbe) {
      let probe = () => true;
      class Probed extends singleton(({ onCheck, onClose }) => {
        let isClosed = false;
        onClose(() => (isClosed = true));
        onCheck(() => probe(() => isClosed));
      }) {}
      const context = await fleet.started({}, Greeting, Probed);
      await fleet.started({}, Greeting);
      const pushing = fleet.begin(TWO, { bakeMs: 30_000 });
      await fleet.clock.advance(5000);
      probe = lastProbe;
      await context.close();
      return fleet.clock.finish(pushing);
    }

    for (const [when, probe] of [
      ["at once", () => false],
      ["after a wait", () => nextTurn(false)],
    ]) {
      it(`ends the push if a probe has just begun to fail, and answers ${when}`, async () => {
        const { ok, faults } = await pushDespite(probe);
        expect(ok).to.be.false;
        expect(faults[0].message).to.match(/closed while it was unhealthy.*Probed/);
      });
    }

    it("does not make a probe fail by closing its object", async () => {
      expect(await pushDespite((isClosed) => nextTurn().then(() => !isClosed()))).to.include({ ok: true });
    });

    it("closes, and is not taken for dead, though a probe does not answer", async () => {
      expect(await pushDespite(never)).to.include({ ok: true });
    });
  });

  it("confirms its health only when the onStart hooks of the swap have ended", async () => {
    let fail;
    class Consumer extends singleton(({ props, onStart }) => {
      if (props.value("greeting") === "two") onStart(() => new Promise((_, reject) => (fail = reject)));
    }) {}
    await fleet.started({}, Consumer);
    const pushing = fleet.begin(TWO);
    const state = watched(pushing);
    await fleet.clock.advance(20_000);
    expect(state.settled).to.be.false;
    fail(new Error("no such queue"));
    const result = await fleet.clock.finish(pushing);
    expect(result).to.include({ ok: false, stage: "wave" });
    expect(result.faults[0].message).to.include("no such queue");
  });

  it("confirms its health while a request still holds the release before", async () => {
    const context = await fleet.started({}, Greeting);
    const text = await context.scope(async () => {
      context.get(Greeting);
      expect(await fleet.push(TWO)).to.include({ ok: true });
      return context.get(Greeting).text;
    });
    expect([text, context.get(Greeting).text]).to.deep.equal(["one", "two"]);
  });

  for (const how of ["reload()", "the watcher"]) {
    it(`tries a stable release that it has refused again when ${how} finds a local change`, async () => {
      const context = await fleet.started({ watch: how === "the watcher" && { settleMs: 5, pollMs: 20 } }, Greeting);
      await fleet.force({ "app.properties": "greeting=${NAME}" });
      await fleet.clock.advance(5000);
      expect(fleet.reports()[0].error.message).to.include("refuses release 2");
      expect(fleet.refusals.map(({ code }) => code)).to.deep.equal(["MISSING_PROPERTY"]);
      write({ ".env": "NAME=Ann" });
      await (how === "reload()" ? context.reload() : nextEvent(context, "reloaded"));
      await fleet.clock.advance(0);
      expect(context.get(Greeting).text).to.equal("Ann");
      expect(fleet.reports()[0]).to.include({ release: 2 }).and.not.have.property("error");
    });
  }

  const THROWERS = {
    "a factory": (text) => {
      throw new Error(text);
    },
    "a factory, as a VeranoError": (text) => {
      throw new VeranoError("BAD_FILE", text);
    },
    "a probe": (text, { onCheck }) => onCheck(() => Promise.reject(new Error(text))),
    "an onStart hook": (text, { onStart }) => onStart(() => Promise.reject(new Error(text))),
  };
  for (const [who, thrower] of Object.entries(THROWERS)) {
    it(`masks the secrets of the new release and of its environment in what ${who} throws`, async () => {
      class Leaky extends singleton((build) => {
        const password = build.props.value("db.password", "");
        if (password) thrower(`denied for ${password} and ${build.props.value("api.token")}`, build);
      }) {}
      await fleet.started({ env: { API_TOKEN: "zq81-local-kx" } }, Leaky);
      const { faults } = await fleet.push({ "app.properties": "db.password=vw93-pushed-jm" });
      expect(faults[0].message)
        .to.include("denied for")
        .and.not.match(/zq81|vw93/);
    });
  }

  it("does none of a member's work in the scope from which it is started, reloaded or closed", async () => {
    class Request extends scoped(() => "request") {}
    const context = await fleet.join();
    const seen = new Set();
    const transact = fleet.store.transact.bind(fleet.store);
    fleet.store.transact = (transaction) => {
      try {
        seen.add(context.get(Request));
      } catch (error) {
        seen.add(error.code);
      }
      return transact(transaction);
    };
    await context.scope(() => context.start(Greeting));
    await fleet.force({ "app.properties": "greeting=${NAME}" });
    write({ ".env": "NAME=Ann" });
    await context.scope(() => context.reload().then(() => fleet.clock.advance(0)));
    expect(fleet.reports()[0].release).to.equal(2);
    await context.scope(() => context.close());
    expect(seen).to.include("NO_SCOPE").and.not.include("request");
  });
});

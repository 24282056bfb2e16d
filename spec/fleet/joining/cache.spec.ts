import { expect } from "chai";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { ReleaseCache } from "../../../src/fleet/joining/cache.js";
import { encode } from "../../../src/fleet/model/format.js";
import { HEAD, releaseKey } from "../../../src/fleet/model/keys.js";
import { VeranoError } from "../../../src/index.js";
import { write } from "../../props/folders.js";
import { rejection, withMembers } from "./members.js";
import { releaseOf } from "./plans.js";

const ONE = { "app.properties": "greeting=one" };
const TWO = { "app.properties": "greeting=two" };
const greetingOf = (context) => context.props("app").value("greeting");

describe("A member's cache", () => {
  const fleet = withMembers();
  const messages = () => fleet.warnings.map(({ code, message }) => `${code} ${message}`);
  const cached = (hours = 0) =>
    encode("cache", { ...releaseOf(1, ONE), at: new Date(Date.now() - hours * 3_600_000).toISOString() });
  const leave = (text) => write({ [fleet.cache().path]: text });
  beforeEach(() => write({ "resources/app.properties": "greeting=local" }));

  it("has the stable release once the member has started on it, for its owner alone", async () => {
    await fleet.force(ONE);
    const context = await fleet.join();
    expect(existsSync(".verano")).to.be.false;
    await context.start();
    const cache = fleet.cache();
    expect(cache.read()).to.deep.include(releaseOf(1, ONE));
    expect(readdirSync(".verano")).to.deep.equal([basename(cache.path)]);
    expect([".verano", cache.path].map((path) => statSync(path).mode & 0o777)).to.deep.equal([0o700, 0o600]);
  });

  it("takes a release only when that is stable, and never release 0", async () => {
    const cache = fleet.cache();
    const context = await fleet.started({ cache });
    const pushing = fleet.begin(ONE, { bakeMs: 30_000 });
    await fleet.clock.advance(20_000);
    await cache.written;
    expect(greetingOf(context)).to.equal("one");
    expect(existsSync(".verano")).to.be.false;
    await fleet.clock.finish(pushing);
    await context.close();
    expect(fleet.cache().read().release).to.equal(1);
  });

  it("is one file for each fleet and list of addresses, in whatever order", () => {
    const pathOf = (fleet, ...addresses) => new ReleaseCache("c", { fleet, addresses }).path.toLowerCase();
    expect(pathOf("a", "x", "y")).to.equal(pathOf("a", "y", "x"));
    expect(new Set([pathOf("a", "x"), pathOf("A", "x"), pathOf("a", "y"), pathOf("a", "x", "y")]).size).to.equal(4);
  });

  it("is started from after 5 s of silence, with one warning that gives its age, until the store answers", async () => {
    const text = cached(3.5);
    leave(text);
    await fleet.force(ONE);
    await fleet.force(TWO);
    fleet.store.isDown = true;
    const began = fleet.clock.now();
    const context = await fleet.started();
    expect(fleet.clock.now() - began).to.equal(5000);
    await fleet.clock.advance(60_000);
    expect(greetingOf(context)).to.equal("one");
    expect(messages()).to.have.length(1);
    expect(messages()[0]).to.match(/^UNREACHABLE .*release 1 from the cache .* 3 hours old/s);
    expect(readFileSync(fleet.cache().path, "utf8")).to.equal(text);
    fleet.store.isDown = false;
    await fleet.clock.advance(5000);
    expect(greetingOf(context)).to.equal("two");
    expect(fleet.reports()[0]).to.include({ release: 2, healthy: true });
  });

  it("is not used if the store answers within the 5 s", async () => {
    leave(cached());
    await fleet.force(TWO);
    fleet.store.isDown = true;
    fleet.clock.after(4000, () => (fleet.store.isDown = false));
    expect(greetingOf(await fleet.started())).to.equal("two");
    expect(messages()).to.be.empty;
  });

  it("is started from if a call to the store just hangs", async () => {
    leave(cached());
    fleet.store.transact = fleet.store.grant = () => new Promise(() => {});
    expect(greetingOf(await fleet.join())).to.equal("one");
  });

  it("is needed when the store is silent, as the local files are never taken unasked", async () => {
    fleet.store.isDown = true;
    expect(await rejection("UNREACHABLE", fleet.join())).to.include(`no cached release in ${fleet.cache().path}`);
  });

  it("is started from, with a warning, if the store has no stable release; the next push numbers above it", async () => {
    leave(cached());
    const context = await fleet.started();
    expect(greetingOf(context)).to.equal("one");
    expect(messages()[0]).to.match(/no stable release.*release 1 from the cache/);
    expect(await fleet.push(TWO)).to.include({ ok: true, release: 2 });
    expect(greetingOf(context)).to.equal("two");
  });

  it("is kept and started from if a restored store has an older release; the next push numbers above it", async () => {
    const text = encode("cache", { ...releaseOf(3, TWO), at: new Date().toISOString() });
    await fleet.force(ONE);
    leave(text);
    const context = await fleet.started();
    await fleet.clock.advance(5000);
    expect(greetingOf(context)).to.equal("two");
    expect(messages()[0]).to.include("release 1 as the stable one").and.include("release 3 from the cache");
    expect(fleet.reports()[0].error.message).to.include("wiped or restored");
    expect(readFileSync(fleet.cache().path, "utf8")).to.equal(text);
    expect(await fleet.push(ONE)).to.include({ ok: true, release: 4 });
    expect(greetingOf(context)).to.equal("one");
  });

  it("is no way round a refusal by the store", async () => {
    leave(cached());
    fleet.store.transact = () => Promise.reject(new VeranoError("BAD_ARGUMENT", "authentication failed"));
    expect(await rejection("BAD_ARGUMENT", fleet.join())).to.equal("authentication failed");
  });

  const DAMAGES = {
    "cut short": [(text) => text.slice(0, 20), "it is not JSON"],
    empty: [() => "", "it is not JSON"],
    "of a later format": [(text) => text.replace('"format":1', '"format":2'), "has format 2"],
    "short of a field": [(text) => text.replace('"hash"', '"other"'), 'field "hash"'],
  };
  const ALTERED = [(text) => text.replace(btoa("greeting=one"), btoa("greeting=own")), "do not match its hash"];

  for (const [what, [damage, words]] of Object.entries({ ...DAMAGES, altered: ALTERED })) {
    it(`is refused by name when it is needed and ${what}, and replaced when it is not needed`, async () => {
      const { path } = fleet.cache();
      leave(damage(cached()));
      expect(await rejection("BAD_FILE", fleet.join()))
        .to.include(path)
        .and.include(words);
      await fleet.force(TWO);
      fleet.store.isDown = true;
      expect(await rejection("UNREACHABLE", fleet.join()))
        .to.include(path)
        .and.include(words);
      fleet.store.isDown = false;
      await fleet.started();
      expect(fleet.cache().read()).to.deep.include(releaseOf(1, TWO));
    });
  }

  for (const [what, [damage, words]] of Object.entries(DAMAGES)) {
    for (const key of [HEAD, releaseKey(1)]) {
      it(`is no way round a record ${key} that is ${what}`, async () => {
        leave(cached());
        await fleet.force(ONE);
        await fleet.store.transact({ success: [{ put: key, value: damage(fleet.store.entries.get(key).value) }] });
        expect(await rejection("BAD_FILE", fleet.join()))
          .to.include(key)
          .and.include(words);
        expect(fleet.reports()).to.be.empty;
      });
    }
  }

  it("gives one warning if it cannot be written, and the member goes on", async () => {
    writeFileSync(".verano", "a file in the folder's place");
    await fleet.force(ONE);
    const context = await fleet.started();
    expect(await fleet.push(TWO)).to.include({ ok: true });
    await context.close();
    expect(messages()).to.have.length(1);
    expect(messages()[0]).to.match(/^BAD_FILE Release 1 cannot be written .* VERANO_FLEET_CACHE/);
  });

  it("leaves no draft behind if the last step of a write fails", async () => {
    mkdirSync(fleet.cache().path, { recursive: true });
    await fleet.force(ONE);
    await fleet.started();
    expect(messages()[0]).to.include("cannot be written");
    expect(readdirSync(".verano")).to.have.length(1);
  });
});

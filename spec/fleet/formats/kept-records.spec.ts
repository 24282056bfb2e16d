import { expect } from "chai";
import { readdirSync, readFileSync } from "node:fs";
import { decode, encode } from "../../../src/fleet/model/format.js";
import { fleetHistory, fleetStatus } from "../../../src/fleet/rules/overview.js";
import { write } from "../../props/folders.js";
import { withMembers } from "../joining/members.js";

// Fleets and caches in the field hold records like these, under these names. Never edit one: a new format gets a new folder.
const FOLDER = new URL("1/", import.meta.url);
const CACHE_FILE = ".verano/orders-c7aa80f3e95d0a42.json";
const KEYS = {
  head: "state/head",
  release: "releases/0000000012",
  push: "history/0000000012",
  rollout: "state/rollout",
  report: "members/started/web-1-4242-0a1b2c",
};

const kept = (kind) => readFileSync(new URL(`${kind}.json`, FOLDER), "utf8");

describe("The kept records of format 1", () => {
  const fleet = withMembers();
  const put = (kind, value = kept(kind)) => fleet.store.transact({ success: [{ put: KEYS[kind], value }] });

  function expectRelease(context) {
    expect(context.props("app").value("greeting")).to.equal("grüezi");
    expect(context.props("app").origin("discount")).to.equal("more/prices.json:1 (release 12)");
    expect(context.props("qualifiers").value("Pricing")).to.equal("sale");
  }

  it("are one of each kind", () => {
    expect(readdirSync(FOLDER).filter((name) => name.endsWith(".json"))).to.have.members(
      [...Object.keys(KEYS), "cache"].map((kind) => `${kind}.json`),
    );
  });

  for (const kind of [...Object.keys(KEYS), "cache"]) {
    it(`include a ${kind} that is read, and written again, with every field`, () => {
      expect(JSON.parse(encode(kind, decode(kind, kept(kind), kind)))).to.deep.equal(JSON.parse(kept(kind)));
    });
  }

  it("start a member from the store", async () => {
    await Promise.all([put("head"), put("release")]);
    expectRelease(await fleet.join());
  });

  it("start a member from the cache", async () => {
    write({ [CACHE_FILE]: kept("cache") });
    fleet.store.isDown = true;
    expectRelease(await fleet.join());
  });

  it("give a history and a status", async () => {
    await Promise.all([put("head"), put("push")]);
    expect((await fleetHistory(fleet.store))[0]).to.include({ release: 12, message: "sale prices", outcome: "stable" });
    await Promise.all([put("rollout"), put("report")]);
    const status = await fleetStatus(fleet.store);
    expect(status.rollout).to.deep.equal({ release: 12, stage: "wave", author: "deployer@ci" });
    expect(status.members, "but for the one that has left").to.be.empty;
    await put("report", kept("report").replace('"left": true', '"left": false'));
    expect((await fleetStatus(fleet.store)).members[0]).to.include({ host: "web-1", pid: 4242, healthy: false });
  });
});

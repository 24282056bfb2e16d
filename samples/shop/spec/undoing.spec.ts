import { expect } from "chai";
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { etcdVersion, startEtcd } from "../../../scripts/local-etcd.js";
import { edit, place, qualifiers } from "./shop-client.ts";
import { startShop } from "./shop-process.ts";
import { Load } from "./soak/load.ts";
import { until } from "./soak/until.ts";

const CONNECTIONS = 4;
const BASELINE = 200;
const PATIENCE_MS = 30_000;

const files = (pricing, properties = "") => ({ "app.properties": properties, "qualifiers.xml": qualifiers(pricing) });
const loadOn = ({ url }) =>
  new Load(url, { servable: () => ({ user: "postgres", rules: ["regular", "clearance"] }) }, CONNECTIONS);
const swapsOf = ({ logs }) => logs.filter(({ msg }) => msg === "reloaded");

/** Waits for that many more requests, and gives their number a second. */
async function serve(load, requests) {
  const [began, before] = [performance.now(), load.requests];
  expect(await until(() => load.requests >= before + requests, PATIENCE_MS), "the load goes on").to.be.true;
  return Math.round(((load.requests - before) * 1000) / (performance.now() - began));
}

/** Expects that the shop is back on the regular rule, and fails no more. */
async function expectRecovered(shop, load) {
  // The requests that were open at the swap back finish on the rule that they began with.
  await serve(load, 100);
  const failed = load.failures.length;
  await serve(load, 200);
  expect(load.failures).to.have.length(failed);
  expect(load.failures.filter(({ status }) => status !== 500)).to.eql([]);
  expect(load.mixed).to.eql([]);
  expect(await place(shop)).to.include({ pricing: "regular" });
}

function printFailures(shop, load, rate) {
  const [swap, swapBack] = swapsOf(shop).slice(-2);
  console.log(
    `\n  ${load.failures.length} requests failed in the ${swapBack.time - swap.time} ms until it was undone, at ${rate} requests/s before`,
  );
}

describe("A pricing rule that passes every probe, and then fails orders", function () {
  this.timeout(120_000);
  const stops = [];
  afterEach(async () => {
    for (const stop of stops.splice(0).reverse()) await stop();
  });

  function stopped(part) {
    stops.push(() => part.stop());
    return part;
  }

  it("is reverted by a shop under load that has probation on", async () => {
    const shop = stopped(await startShop({ files: files("regular", "verano.probation=30s\n") }));
    const load = stopped(loadOn(shop));
    const rate = await serve(load, BASELINE);
    expect(load.failures).to.eql([]);

    const { code, reason } = await edit(shop, "qualifiers.xml", qualifiers("clearance"), "reload failed");
    expect(code).to.equal("REVERTED");
    expect(reason).to.include("PricingComponent");
    await expectRecovered(shop, load);
    expect(load.failures.length).to.be.at.least(10);
    expect(swapsOf(shop)).to.have.length(2);
    printFailures(shop, load, rate);
  });

  (etcdVersion() === undefined ? it.skip : it)(
    "reaches only one of three shops under load when it is pushed",
    async () => {
      const folder = mkdtempSync(join(tmpdir(), "shop-fleet-"));
      stops.push(() => rmSync(folder, { recursive: true, force: true }));
      const etcd = stopped(await startEtcd());
      const args = ["--fleet=shop", `--etcd=${etcd.addresses.join()}`];
      const fleet = (...words) =>
        new Promise((resolve, reject) =>
          execFile(
            process.execPath,
            ["dist/cli/main.js", "fleet", ...words, ...args, "--json"],
            (_error, stdout, stderr) => (stdout === "" ? reject(new Error(stderr)) : resolve(stdout)),
          ),
        ).then(JSON.parse);

      const member = { args, files: files("regular"), env: { VERANO_FLEET_CACHE: join(folder, "cache") } };
      const shops = await Promise.all([1, 2, 3].map(async () => stopped(await startShop(member))));
      const haveJoined = ({ ok, members }) => ok && members.length === shops.length;
      expect(await until(async () => haveJoined(await fleet("status")), PATIENCE_MS), "all have joined").to.be.true;
      const loads = shops.map((shop) => stopped(loadOn(shop)));
      const rates = await Promise.all(loads.map((load) => serve(load, BASELINE)));

      const release = join(folder, "release");
      mkdirSync(release);
      for (const [name, text] of Object.entries(files("clearance"))) writeFileSync(join(release, name), text);
      const result = await fleet("push", release, "--waves=1,100%", "--bake=30s");
      expect(result, JSON.stringify(result)).to.include({ ok: false, stage: "wave" });
      expect(result.faults.map(({ code }) => code)).to.eql(["REVERTED"]);

      const reached = shops.filter((shop) => swapsOf(shop).length > 0);
      expect(reached).to.have.length(1);
      const [shop] = reached;
      const load = loads[shops.indexOf(shop)];
      expect(await until(() => swapsOf(shop).length === 2, PATIENCE_MS), "it has gone back").to.be.true;
      await expectRecovered(shop, load);
      expect(loads.filter(({ failures }) => failures.length > 0)).to.eql([load]);
      printFailures(shop, load, rates[shops.indexOf(shop)]);
    },
  );
});

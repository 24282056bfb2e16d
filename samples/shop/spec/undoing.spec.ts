import { expect } from "chai";
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { etcdVersion, startEtcd } from "../../../scripts/local-etcd.js";
import { edit, qualifiers, withCanary } from "./shop-client.ts";
import { startShop } from "./shop-process.ts";
import { until } from "./soak/until.ts";
import { expectRecovered, expectWithdrawn, loadOn, PATIENCE_MS, serve } from "./under-load.ts";

const BASELINE = 200;

const files = (pricing, properties = "") => ({ "app.properties": properties, "qualifiers.xml": qualifiers(pricing) });
const swapsOf = ({ logs }) => logs.filter(({ msg }) => msg === "reloaded");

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

  (etcdVersion() === undefined ? describe.skip : describe)("in a fleet of three shops under load", () => {
    let folder, etcd, args;
    const shops = [];

    const fleet = (...words) =>
      new Promise((resolve, reject) =>
        execFile(
          process.execPath,
          ["dist/cli/main.js", "fleet", ...words, ...args, "--json"],
          (_error, stdout, stderr) => (stdout === "" ? reject(new Error(stderr)) : resolve(stdout)),
        ),
      ).then(JSON.parse);

    function push(texts, ...flags) {
      const release = mkdtempSync(join(folder, "release-"));
      for (const [name, text] of Object.entries(texts)) writeFileSync(join(release, name), text);
      return fleet("push", release, ...flags);
    }

    before(async () => {
      folder = mkdtempSync(join(tmpdir(), "shop-fleet-"));
      etcd = await startEtcd();
      args = ["--fleet=shop", `--etcd=${etcd.addresses.join()}`];
      const member = { args, files: files("regular"), env: { VERANO_FLEET_CACHE: join(folder, "cache") } };
      await Promise.all([1, 2, 3].map(async () => shops.push(await startShop(member))));
      const haveJoined = ({ ok, members }) => ok && members.length === shops.length;
      expect(await until(async () => haveJoined(await fleet("status")), PATIENCE_MS), "all have joined").to.be.true;
    });

    after(async () => {
      await Promise.all(shops.map((shop) => shop.stop()));
      await etcd?.stop();
      rmSync(folder, { recursive: true, force: true });
    });

    it("reaches only one shop when it is pushed", async () => {
      const loads = shops.map((shop) => stopped(loadOn(shop)));
      const rates = await Promise.all(loads.map((load) => serve(load, BASELINE)));

      const result = await push(files("clearance"), "--waves=1,100%", "--bake=30s");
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
    });

    it("is withdrawn by each shop when it is a canary at 10%", async () => {
      const canary = { ...files("regular"), "qualifiers.xml": withCanary("clearance", 'percent="10"') };
      const result = await push(canary, "--force");
      expect(result, JSON.stringify(result)).to.include({ ok: true });
      await Promise.all(shops.map((shop) => expectWithdrawn(shop, stopped(loadOn(shop)))));

      const { ok, canaries, faults } = await fleet("status");
      expect([ok, faults.map(({ code }) => code)]).to.eql([false, ["REVERTED", "REVERTED", "REVERTED"]]);
      expect(canaries).to.have.length(1);
      expect(canaries[0]).to.include({ qualifier: "clearance", members: 3, withdrawn: 3 });
      expect(canaries[0].canary.failed).to.be.at.least(30);
      expect(canaries[0].usual.failed).to.equal(0);
    });
  });
});

import { expect } from "chai";
import { inFleet } from "./rig.js";
import { entry, Pricing, serve } from "../../fleet/joining/pricing.js";

describe("What verano fleet shows of canaries", () => {
  const fleet = inFleet();
  const push = (canary, options = "") => {
    fleet.write({ "app.properties": "price=2", "qualifiers.xml": entry(canary) });
    return fleet.run(`push --bake=0 ${options}`);
  };

  it("lists one that is added, edited or removed, and not one whose subjects only change places", async () => {
    await fleet.member();
    await push("");
    const listed = async (canary) => (await push(canary)).stdout.match(/^ {4}[-+~] .*/gm)?.map((line) => line.trim());
    expect([
      await listed('<canary subjects="staff, ada">dynamic</canary>'),
      await listed('<canary subjects="ada, staff">dynamic</canary>'),
      await listed('<canary percent="10%">dynamic</canary>'),
      await listed(""),
    ]).to.eql([
      ["+ Pricing <canary> = dynamic for 0% and ada, staff"],
      undefined,
      ["~ Pricing <canary> = dynamic for 0% and ada, staff → dynamic for 10%"],
      ["- Pricing <canary> = dynamic for 10%"],
    ]);
  });

  it("refuses a bad one by its line, before it writes anything", async () => {
    const { status, stderr } = await push('<canary percent="110">dynamic</canary>', "--force");
    expect([status, fleet.store.keys("")]).to.eql([1, []]);
    expect(stderr).to.match(/BAD_FILE.*qualifiers\.xml:1.*from 0 to 100/s);
  });

  it("sums the members' counts in the status, which fails for a withdrawal", async () => {
    for (let count = 0; count < 3; count++) await fleet.member();
    for (const context of fleet.contexts) await context.start(Pricing);
    expect(await fleet.json("status")).to.not.have.property("canaries");
    await push('<canary subjects="ada">wrong</canary>');
    expect(await fleet.json("status")).to.nested.include({ status: 0, "canaries[0].withdrawn": 0 });
    for (const context of fleet.contexts.slice(1)) {
      const reported = new Promise((resolve) => {
        const stop = fleet.store.watch("members/", () => resolve(stop()));
      });
      await serve(context);
      await reported;
    }
    const { status, canaries, faults } = await fleet.json("status");
    const counts = { canary: { total: 40, failed: 40 }, usual: { total: 40, failed: 0 } };
    expect(canaries).to.eql([
      { component: "Pricing", qualifier: "wrong", percent: 0, members: 3, withdrawn: 2, ...counts },
    ]);
    expect([status, ...faults.map(({ code }) => code)]).to.eql([1, "REVERTED", "REVERTED"]);
    const { stdout } = await fleet.run("status");
    expect(stdout).to.match(/^Pricing +wrong +0% +40 of 40 +0 of 40 +withdrawn on 2 of 3 members$/m);
    expect(stdout.match(/ canary withdrawn$/gm)).to.have.length(2);
    expect(stdout).to.include("20 of 20 of its requests failed, against 0 of 20");
  });
});

import { expect } from "chai";
import { edit, post, qualifiers, TEA, withCanary } from "./shop-client.ts";
import { startShop } from "./shop-process.ts";
import { canariesOf, expectWithdrawn, loadOn, serveEveryUser } from "./under-load.ts";

const STAFF = ["user-0-3", "user-2-7"];

describe("A canary of the shop's pricing", function () {
  this.timeout(120_000);
  let shop, load;
  before(async () => (shop = await startShop({ files: { "qualifiers.xml": qualifiers("regular") } })));
  afterEach(() => load?.stop());
  after(() => shop?.stop());

  /** Edits qualifiers.xml, and gives the users who are on sale once each has had a request since. */
  async function onSaleAfter(text) {
    await edit(shop, "qualifiers.xml", text);
    await serveEveryUser(load);
    return [...load.rules.keys()].filter((user) => load.rules.get(user).at(-1) === "sale");
  }

  it("goes through listed users, 10%, 50% and promotion under load, fails no request and moves no user back", async () => {
    load = loadOn(shop, ["regular", "sale"]);
    await serveEveryUser(load);
    const saleFor = (percent) => withCanary("sale", `percent="${percent}" subjects="${STAFF.join(", ")}"`);

    expect(await onSaleAfter(saleFor(0))).to.have.members(STAFF);
    expect((await onSaleAfter(saleFor(10))).length).to.be.within(5, 20);
    expect((await onSaleAfter(saleFor(50))).length).to.be.within(35, 65);
    expect(await onSaleAfter(qualifiers("sale"))).to.have.length(100);

    await load.stop();
    expect([load.failures, load.mixed]).to.eql([[], []]);
    expect([...load.rules].filter(([, rules]) => rules.join() !== "regular,sale")).to.eql([]);
    expect(await canariesOf(shop)).to.equal(undefined);
  });

  it("is not given to a request that names no user", async () => {
    await edit(shop, "qualifiers.xml", withCanary("sale", 'percent="100"'));
    const totalFor = async (headers) => (await (await post(shop, TEA, headers)).json()).totalCents;
    const totals = await Promise.all([{ "x-user": "ada" }, { "x-user": "" }, {}].map(totalFor));
    expect(totals).to.eql([800, 1000, 1000]);
  });

  it("is withdrawn under load if it fails orders at 10%", async () => {
    await edit(shop, "qualifiers.xml", qualifiers("regular"));
    load = loadOn(shop);
    await serveEveryUser(load);
    await edit(shop, "qualifiers.xml", withCanary("clearance", 'percent="10"'));
    await expectWithdrawn(shop, load);
  });
});

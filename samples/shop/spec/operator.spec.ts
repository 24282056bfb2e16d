import { expect } from "chai";
import { edit, post, qualifiers } from "./shop-client.ts";
import { startShop } from "./shop-process.ts";

const TOKEN = "operator.token=first-token-of-the-spec\n";

describe("The shop's page for operators", function () {
  this.timeout(60_000);
  let shop;
  before(async () => {
    const properties = `${TOKEN}revision=7\nbanner=Welcome\n`;
    shop = await startShop({ files: { "app.properties": properties, "qualifiers.xml": qualifiers("sale") } });
  });
  after(() => shop?.stop());

  const open = (token = "first-token-of-the-spec") =>
    fetch(`${shop.url}/operator`, { headers: { authorization: `Bearer ${token}` } });
  const propertyIn = (page, wanted) => page.properties.find(({ key }) => key === wanted);

  it("refuses a request with no token, or a wrong one", async () => {
    const replies = [await fetch(`${shop.url}/operator`), await open("guess"), await open("")];
    expect(replies.map(({ status }) => status)).to.eql([401, 401, 401]);
  });

  it("shows the properties, the components and the status, and not its own token", async () => {
    const text = await (await open()).text();
    const page = JSON.parse(text);
    expect(text).to.not.include("first-token");
    expect(propertyIn(page, "revision")).to.deep.include({ value: "7", readBy: ["RevisionComponent"] });
    expect(propertyIn(page, "http.port")).to.deep.include({ origin: "--http.port", readBy: ["ServerComponent"] });
    expect(page.components).to.deep.include({
      name: "PricingComponent",
      qualifier: "sale",
      qualifiers: ["regular", "sale", "clearance"],
    });
    expect(page.status.phase).to.equal("open");
  });

  it("makes no later edit fail, though that removes keys which it has shown", async () => {
    expect(propertyIn(await (await open()).json(), "banner").value).to.equal("Welcome");
    const { changed } = await edit(shop, "app.properties", TOKEN);
    expect(changed).to.have.members(["banner", "revision"]);
    const page = await (await open()).json();
    expect(propertyIn(page, "banner")).to.equal(undefined);
    expect(propertyIn(page, "revision")).to.include({ value: null, origin: null });
    expect((await post(shop)).status).to.equal(201);
  });

  it("follows an edit of its token, and is gone without one", async () => {
    await edit(shop, "app.properties", "operator.token=second-token-of-the-spec\n");
    expect([(await open()).status, (await open("second-token-of-the-spec")).status]).to.eql([401, 200]);
    await edit(shop, "app.properties", "revision=8\n");
    expect([(await open("second-token-of-the-spec")).status, (await open("")).status]).to.eql([404, 404]);
  });
});

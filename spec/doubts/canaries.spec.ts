import { expect } from "chai";
import { rejection } from "../support/worlds.js";
import { application, choice } from "./application.js";

const CANARY = '<canary percent="10">real</canary>';
const USUAL = "<qualifier>fake</qualifier>";
const file = (entries) =>
  `<classes>\n${Object.entries(entries)
    .map(([name, inside]) => `<class name="${name}">${inside}</class>\n`)
    .join("")}</classes>`;

async function started(entries) {
  const app = application({ "qualifiers.xml": file(entries) });
  await app.context.start(choice("ItemsComponent"));
  await app.context.settled();
  return app;
}

describe("An entry with a canary", () => {
  for (const [what, entries, advice] of [
    ["a misspelt name", { ItmesComponent: CANARY }, 'Did you mean "ItemsComponent"?'],
    ["the wrong letter case", { itemsComponent: CANARY }, 'letter case counts. Write "ItemsComponent"'],
    ["a misspelt name and a qualifier", { ItmesComponent: USUAL + CANARY }, 'Did you mean "ItemsComponent"?'],
    ["a misspelt name, beside the right entry", { ItmesComponent: CANARY, ItemsComponent: USUAL }, "Did you mean"],
    ["the wrong case, beside the right entry", { itemsComponent: CANARY, ItemsComponent: USUAL }, "letter case"],
  ]) {
    it(`is one warning, with its line, when it has ${what}`, async () => {
      const messages = await (await started(entries)).said();
      expect(messages).to.have.lengthOf(1);
      expect(messages[0])
        .to.include(`"${Object.keys(entries)[0]}" (qualifiers.xml:2)`)
        .and.include(advice);
    });
  }

  it("is no warning when it names a component in use, or one that is yet to be used", async () => {
    const { said } = await started({ "com.example.ItemsComponent": CANARY, OrdersComponent: CANARY });
    expect(await said()).to.eql([]);
  });

  it("is a warning when an edit adds it with a misspelt name", async () => {
    const { said, edit } = await started({});
    await edit("qualifiers.xml", file({ ItmesComponent: CANARY }));
    expect((await said()).join()).to.include('Did you mean "ItemsComponent"?');
  });

  it("refuses an edit that retypes its name, and the canary stays", async () => {
    const { context, edit } = await started({ ItemsComponent: CANARY });
    const { code, message } = await rejection(edit("qualifiers.xml", file({ ItmesComponent: CANARY })));
    expect(code).to.equal("UNKNOWN_QUALIFIER");
    expect(message).to.include('"ItmesComponent" (qualifiers.xml:2)').and.include("would lose its canary");
    expect(context.status().canaries[0]).to.include({ component: "ItemsComponent", withdrawn: false });
  });
});

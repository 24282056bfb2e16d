import { expect } from "chai";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startSample } from "./child.js";

const entry = (qualifier) =>
  `<classes><class name="ItemsComponent"><qualifier>${qualifier}</qualifier></class></classes>`;

describe("the hot-swap sample", () => {
  let folder, sample;

  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), "verano-demo-"));
    cpSync("samples/hot-swap/resources", folder, { recursive: true });
    sample = startSample("samples/hot-swap/main.ts", ["--profile=prod", `--resources=${folder}`]);
  });

  afterEach(async () => {
    await sample.stop("SIGKILL");
    rmSync(folder, { recursive: true });
  });

  it("follows good edits, refuses broken ones, and ends at SIGTERM", async () => {
    expect(await sample.printed(/Edit .*qualifiers\.xml/)).to.include(folder);
    await sample.printed(/Real item 123/);

    writeFileSync(join(folder, "qualifiers.xml"), entry("testItems"));
    expect(await sample.printed(/Swapped.*\n/)).to.include("ItemsComponent, OrderComponent, TickerComponent");
    expect(await sample.printed(/\w+ item \d+/)).to.equal("Test item 123");

    writeFileSync(join(folder, "qualifiers.xml"), entry("raelItems"));
    expect(await sample.printed(/Refused.*\n/)).to.include('Did you mean "realItems"?');
    writeFileSync(join(folder, "qualifiers.xml"), "<classes><class");
    expect(await sample.printed(/Refused.*\n/)).to.include("qualifiers.xml:1");
    expect(await sample.printed(/\w+ item \d+/)).to.equal("Test item 123");

    writeFileSync(join(folder, "app.properties"), "ticker.item=7\n");
    writeFileSync(join(folder, "qualifiers.xml"), entry("testItems"));
    expect(await sample.printed(/Swapped.*\n/)).to.match(/rebuilt TickerComponent\n/);
    expect(await sample.printed(/\w+ item \d+/)).to.equal("Test item 7");

    expect((await sample.stop()).status).to.equal(143);
  });

  it("withdraws the canary that it suggests, and shows the counts", async () => {
    const suggested = await sample.printed(/<class .*<\/class>/);
    await sample.printed(/Real item 123/);
    writeFileSync(join(folder, "qualifiers.xml"), entry("realItems").replace("</classes>", `${suggested}</classes>`));
    expect(await sample.printed(/Swapped.*\n/)).to.include("PricingComponent changed");
    expect(await sample.printed(/The canary.*\n/)).to.match(
      /"dynamic" of PricingComponent .* is withdrawn: [1-9]\d* of \d+ of its requests failed, against 0 of [1-9]/,
    );
    expect(await sample.printed(/Swapped.*\n/)).to.include("rebuilt CheckoutComponent");
  });
});

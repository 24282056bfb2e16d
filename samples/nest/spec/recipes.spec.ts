// The listings of docs/live.md that import Nest or awilix. They are marked `typescript`, so spec/docs leaves them alone.
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect } from "chai";
import { checked } from "../../../spec/support/compiler.ts";

const HEADINGS = ["Nest", "awilix"];
const sections = readFileSync("docs/live.md", "utf8").split(/^## /m);

function blockOf(heading, language) {
  const section = sections.find((text) => text.startsWith(`${heading}\n`));
  return new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "ms").exec(section)[1];
}

describe("the recipes of docs/live.md", () => {
  let folder, compilation;

  before(() => {
    // In this folder, the imports resolve to the sample's packages.
    mkdirSync("samples/nest/build", { recursive: true });
    folder = mkdtempSync("samples/nest/build/recipes-");
    const pathOf = (heading) => join(folder, `${heading}.ts`);
    for (const heading of HEADINGS) writeFileSync(pathOf(heading), blockOf(heading, "typescript"));
    compilation = checked(HEADINGS.map(pathOf), {
      lib: ["lib.es2022.d.ts"],
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    });
    compilation.program.emit();
  });

  after(() => rmSync(folder, { recursive: true }));

  it("compile under strict", () => {
    expect(compilation.complaints()).to.equal("");
  });

  for (const heading of HEADINGS) {
    it(`print what the page shows for ${heading}`, async () => {
      const { stdout } = await promisify(execFile)(process.execPath, [join(folder, `${heading}.js`)]);
      expect(stdout).to.equal(blockOf(heading, "text"));
    });
  }
});

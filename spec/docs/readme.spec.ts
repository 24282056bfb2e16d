import { expect } from "chai";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startSample } from "../samples/child.js";
import { compiled, STRIPPABLE } from "../support/compiler.js";

const page = readFileSync("README.md", "utf8");
const blocks = (language) =>
  Array.from(page.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms")), ([, body]) => body);

describe("the example of the README", function () {
  this.timeout(60_000);
  let folder, running;

  after(async () => {
    await running?.stop("SIGKILL");
    rmSync(folder, { recursive: true });
  });

  it("keeps running, and prints what the page says after each edit of qualifiers.xml", async () => {
    const example = compiled({ main: blocks("ts")[0] }, STRIPPABLE);
    folder = example.folder;
    example.program.emit();
    const [first, ...later] = Array.from(page.matchAll(/prints `(Ada [^`]+)`/g), ([, line]) => line);
    expect(later).to.have.length(blocks("xml").length).and.not.be.empty;
    running = startSample("main.js", [], { cwd: folder });
    expect(await running.printed(/^Ada .*/m)).to.equal(first);
    mkdirSync(join(folder, "resources"));
    for (const [index, xml] of blocks("xml").entries()) {
      writeFileSync(join(folder, "resources/qualifiers.xml"), xml);
      await running.printed(new RegExp(later[index]));
    }
    expect((await running.stop()).stderr).to.equal("");
  });
});

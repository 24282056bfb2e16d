import { expect } from "chai";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { checked, hasCast, STRIPPABLE } from "../../support/compiler.js";
import { contentAfter, sectionsOf } from "./page.js";
import { Terminal } from "./terminal.js";

const PAGE = "docs/tutorial.md";
const isWanted = process.env.DOC_PAGES?.split(",").includes(PAGE) ?? true;

/** It lies below the ports that the system hands out, so it stays free while the steps stop and start their server. */
async function freePort(from) {
  const port = from + randomInt(5000);
  const server = createServer().listen(port, "127.0.0.1");
  try {
    await once(server, "listening");
  } catch {
    return freePort(from);
  }
  await once(server.close(), "close");
  return port;
}

/** Writes at one stroke, so that the watcher never meets half a file. */
function save(folder, path, content) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, "saving"), content);
  renameSync(join(folder, "saving"), join(folder, path));
}

(isWanted ? describe : describe.skip)("The tutorial", function () {
  this.timeout(120_000);

  it("compiles after each step under strict, in syntax that Node can strip, with no cast", () => {
    mkdirSync("build", { recursive: true });
    const folder = resolve(mkdtempSync("build/tutorial-"));
    try {
      const files = {};
      const paths = sectionsOf(PAGE).flatMap(({ blocks }, step) => {
        for (const block of blocks.filter(({ language }) => ["ts", "diff"].includes(language)))
          files[block.path] = contentAfter(block, files[block.path]);
        for (const [path, content] of Object.entries(files)) save(folder, `${step}/${path}`, content);
        return Object.keys(files).map((path) => join(folder, `${step}/${path}`));
      });
      const { program, complaints } = checked(paths, { ...STRIPPABLE, noEmit: true, allowImportingTsExtensions: true });
      expect(paths).to.not.be.empty;
      expect(complaints()).to.equal("");
      expect(paths.filter((path) => hasCast(program.getSourceFile(path)))).to.eql([]);
    } finally {
      rmSync(folder, { recursive: true });
    }
  });

  describe("does what it shows, in step", () => {
    const files = {};
    const terminals = new Map();
    const ports = {};
    let folder;
    let hasFailed = false;

    // In place of the page's `npm install`, which spec/package covers.
    before(async () => {
      folder = mkdtempSync(join(tmpdir(), "verano-tutorial-"));
      save(folder, "package.json", '{ "type": "module" }');
      mkdirSync(join(folder, "node_modules"));
      symlinkSync(resolve("."), join(folder, "node_modules/verano"));
      symlinkSync(resolve("node_modules/tsx"), join(folder, "node_modules/tsx"));
      ports[8080] = await freePort(20_000);
    });

    afterEach(function () {
      hasFailed ||= this.currentTest.state === "failed";
    });

    after(async () => {
      for (const terminal of terminals.values()) await terminal.kill();
      rmSync(folder, { recursive: true, force: true });
    });

    async function follow(block) {
      if (block.language === "sh") return;
      if (block.language !== "console") {
        files[block.path] = contentAfter(block, files[block.path]);
        return save(folder, block.path, files[block.path]);
      }
      if (!terminals.has(block.terminal)) terminals.set(block.terminal, new Terminal(folder));
      await terminals.get(block.terminal).play(block);
      if (block.terminal === undefined) await terminals.get(undefined).finish();
    }

    for (const [index, { title }] of sectionsOf(PAGE).entries()) {
      if (!/^\d/.test(title)) continue;
      it(title, async function () {
        // Each step builds on those before it.
        if (hasFailed) this.skip();
        for (const block of sectionsOf(PAGE, ports)[index].blocks) await follow(block);
      });
    }

    it("leaves a server that has printed nothing more, and that Ctrl+C closes", async function () {
      if (hasFailed) this.skip();
      await terminals.get("server").play({ body: "^C\nClosed notes.txt" });
      await terminals.get("server").finish();
    });
  });
});

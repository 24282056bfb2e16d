import { expect } from "chai";
import { realpathSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { tempFolder } from "../support/worlds.js";
import { printedBy } from "./child.js";

const SRC = `${pathToFileURL(realpathSync("src")).href}/`;
const loadedBy = (entry) => printedBy("loading-program.ts", [SRC + entry, join(tempFolder(), "loaded.txt")]);
const ofHttp = (url) => url.startsWith(`${SRC}http/`);

describe("Importing", () => {
  it("verano loads nothing of the HTTP client", async () => {
    const loaded = await loadedBy("index.js");
    expect(loaded.filter((url) => url.startsWith(`${SRC}graph/`))).not.to.be.empty;
    expect(loaded.filter(ofHttp)).to.deep.equal([]);
  });

  it("verano/http loads nothing of the rest, no dependency and no server", async () => {
    const loaded = await loadedBy("http/index.js");
    expect(loaded.filter(ofHttp)).to.have.length.above(1);
    expect(loaded.filter((url) => !ofHttp(url) && !url.startsWith("node:"))).to.deep.equal([]);
    expect(loaded).not.to.include("node:http").and.not.include("node:https");
  });
});

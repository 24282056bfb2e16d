import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { expect } from "chai";
import { expectSound } from "../../../spec/support/compiler.ts";

const SOURCE = "samples/shop/src";

describe("the shop's source", () => {
  it("compiles under strict, with no cast", () => expectSound(SOURCE));

  it("imports Verano only in its wiring and its entry point", () => {
    const importers = readdirSync(SOURCE).filter((file) =>
      /from "(verano|\.\/wiring)/.test(readFileSync(`${SOURCE}/${file}`, "utf8")),
    );
    expect(importers).to.have.members(["main.ts", "wiring.ts"]);
  });

  it("is what docs/graph.svg shows", () => {
    const command = [
      "dist/cli/main.js",
      "graph",
      `${SOURCE}/wiring.ts`,
      "--resources=samples/shop/resources",
      "--format=svg",
    ];
    const { stdout, stderr } = spawnSync(process.execPath, command, { encoding: "utf8" });
    expect(stdout, `${stderr}Run: node ${command.join(" ")} > docs/graph.svg`).to.equal(
      readFileSync("docs/graph.svg", "utf8"),
    );
  });

  for (const args of [[], ["--profile=prod"]]) {
    it(`passes ${["verano check", ...args].join(" ")}`, () => {
      const command = [
        "dist/cli/main.js",
        "check",
        `${SOURCE}/wiring.ts`,
        "--resources=samples/shop/resources",
        ...args,
      ];
      const { status, stdout, stderr } = spawnSync(process.execPath, command, { encoding: "utf8" });
      expect(status, stdout + stderr).to.equal(0);
      expect(stdout + stderr).to.not.match(/^warning/im);
    });
  }
});

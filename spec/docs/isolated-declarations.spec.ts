import { expect } from "chai";
import { readFileSync, rmSync } from "node:fs";
import { compiled } from "../support/compiler.js";

describe("the short form under isolatedDeclarations", () => {
  it("compiles as the docs spell it, and not when an exported class extends the call", function () {
    this.timeout(120_000);
    const [, documented] = /`isolatedDeclarations`.*?^```ts\n(.*?)^```/ms.exec(readFileSync("docs/tools.md", "utf8"));
    const direct = 'import { singleton } from "verano"; export class Clock extends singleton(() => new Date()) {}';
    const { folder, complaints } = compiled({ documented, direct }, { isolatedDeclarations: true, declaration: true });
    try {
      expect(complaints("documented")).to.equal("");
      expect(complaints("direct")).to.include("TS9021");
    } finally {
      rmSync(folder, { recursive: true });
    }
  });
});

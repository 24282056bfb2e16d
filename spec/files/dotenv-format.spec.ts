import { expect } from "chai";
import dotenv from "dotenv";
import fc from "fast-check";
import { parseDotenv } from "../../src/files/dotenv-format.js";
import { seed } from "../support/seed.js";
import { expectFault, PASSWORD } from "./refusal.js";

const parse = (text) => parseDotenv(Buffer.from(text), ".env");

describe("A .env file", () => {
  it("gives each value with its line, and no warning for ordinary forms", () => {
    const { entries, warnings } = parse(`# c\nexport A=1 # c\n\nB="x\nC=#\\n"\nD: '#'\nE=\nF=C:\\new\nA=\${B}`);
    expect([...entries]).to.deep.equal([
      ["A", { value: "${B}", line: 9 }],
      ["B", { value: "x\nC=#\n", line: 4 }],
      ["D", { value: "#", line: 6 }],
      ["E", { value: "", line: 7 }],
      ["F", { value: "C:\\new", line: 8 }],
    ]);
    expect(warnings).to.deep.equal([]);
  });

  it("has __proto__ as a key like any other", () => {
    expect(parse("__proto__=1").entries.get("__proto__").value).to.equal("1");
  });

  it("reads as dotenv reads the whole text", () => {
    const unit = fc.constantFrom("A", "\nB=", "\nC=", "export ", "=", ":", "\r\n", ..." \t\n#\"'`\\né");
    fc.assert(
      fc.property(fc.string({ unit, maxLength: 30, size: "max" }), (text) => {
        const read = Object.fromEntries([...parse(text).entries].map(([key, { value }]) => [key, value]));
        expect(read).to.deep.equal(dotenv.parse(text, { fast: true }));
      }),
      { seed, numRuns: 2000 },
    );
  });

  for (const [what, text, wording] of [
    ["a line with no separator", PASSWORD, /ignored/],
    ["a key that dotenv does not take", `set KEY=${PASSWORD}`, /ignored/],
    ["a value that is cut at a #", `KEY=${PASSWORD}#${PASSWORD}`, /"KEY" is cut/],
    ["a value that begins with a #", `KEY=#${PASSWORD}`, /"KEY" is cut/],
    ["an unclosed quote", `KEY="${PASSWORD}`, /"KEY" opens a quote/],
    ["a colon that takes the next line", `KEY:\nB=${PASSWORD}`, /"KEY" is taken from the next line/],
    ["a Windows path in double quotes", `KEY="C:\\new\\${PASSWORD}"`, /"KEY" looks like a Windows path/],
  ]) {
    it(`gets a warning for ${what}`, () => {
      const { warnings } = parse(`A=1\n${text}\n`);
      expect(warnings).to.have.length(1);
      expect(expectFault(warnings[0], wording).message).to.match(/^\.env:2: /);
    });
  }

  it("expands line ends wherever they fall in a long quoted value", () => {
    const { value } = parse(`A="${"\\n\\rx".repeat(80_000)}"`).entries.get("A");
    expect(value === "\n\rx".repeat(80_000)).to.equal(true);
  });

  it("counts its warnings past the twentieth", () => {
    const { warnings } = parse("junk\n".repeat(1000));
    expect(warnings).to.have.length(21);
    expectFault(warnings[20], /^\.env:21: .*980 more/);
  });

  it("may have long runs of blank lines, and long quoted values", () => {
    const { entries } = parse(`${"\n".repeat(200_000)}?\nA="${"x".repeat(10_000_000)}"`);
    expect(entries.get("A").line).to.equal(200_002);
    expect(entries.get("A").value).to.have.length(10_000_000);
  });
});

import { readFileSync } from "node:fs";
import { expect } from "chai";
import fc from "fast-check";
import { parseProperties } from "../../src/files/properties-format.js";
import { seed } from "../support/seed.js";
import { expectFault, expectRefusal, PASSWORD } from "./refusal.js";

const parse = (text) => parseProperties(Buffer.from(text), "app.properties");
const values = (text) => new Map([...parse(text).entries].map(([key, { value }]) => [key, value]));
// The answers are those of java.util.Properties on Java 17, but where a case's name says otherwise.
const cases = JSON.parse(readFileSync(new URL("properties-cases.json", import.meta.url), "utf8"));

describe("A .properties file", () => {
  for (const { name, text, expected, error } of cases) {
    it(`${error ? "is refused" : "gives the expected entries"} in the case: ${name}`, () => {
      if (error) expectRefusal(() => parse(text), /^app\.properties:1: /);
      else expect(values(text)).to.deep.equal(new Map(Object.entries(expected)));
    });
  }

  it("gives the line where an entry begins, and the last of two entries", () => {
    expect([...parse("a=0\n\n# c\nb=x\\\n  y\n\\\na=${b}").entries]).to.deep.equal([
      ["a", { value: "${b}", line: 7 }],
      ["b", { value: "xy", line: 4 }],
    ]);
  });

  it("has __proto__ as a key like any other", () => {
    expect([...values("__proto__=1")]).to.deep.equal([["__proto__", "1"]]);
  });

  it("keeps trailing blanks only where they are escaped", () => {
    expect([...values("a=x\\   \nb=x\\\\  \nc=x\\t \nd=x\\u0020 ").values()]).to.deep.equal(["x ", "x\\", "x\t", "x "]);
  });

  it("names the key and the line of a bad \\u, and not the value", () => {
    expectRefusal(() => parse(`a=1\n\ndir=C:\\u${PASSWORD}`), /^app\.properties:3: The entry "dir" .*Windows path/);
    expectRefusal(() => parse(`${PASSWORD}\\u`), /^app\.properties:1: This line/);
  });

  for (const path of ["C:\\temp", "C:\\Data", "C:\\", "C:\\\\a\\new", "\\\\host\\tmp", "..\\res", "logs\\app.log"]) {
    it(`gets a warning for the path ${path}`, () => {
      const { warnings } = parse(`a=1\ndir=${path}\n${PASSWORD}`);
      expect(warnings).to.have.length(1);
      expectFault(warnings[0], /^app\.properties:2: .*"dir".*Windows path/);
    });
  }

  for (const value of ["C:\\\\temp", "C\\:\\\\caf\\u00e9", "one\\ntwo", "Note:\\n", "C:\\\\a;\\\n  D:\\\\b"]) {
    it(`gets no warning for ${JSON.stringify(value)}`, () => {
      expect(parse(`a=${value}`).warnings).to.deep.equal([]);
    });
  }

  it("keeps quotes round a value, with a warning unless they are escaped", () => {
    for (const value of [`"${PASSWORD}"`, `'${PASSWORD}'`]) {
      expect(values(`a=${value}`).get("a")).to.equal(value);
      expectFault(parse(`\na=${value} `).warnings[0], /^app\.properties:2: .*"a" is in quotes/);
    }
    expect(parse('a=\\"x\\"\nb="x" or "y"\nc="\nd=').warnings).to.deep.equal([]);
  });

  it("reads escapes and continuations wherever they fall in a long value", () => {
    for (let shift = 1; shift <= 16; shift++) {
      const lead = "x".repeat(shift);
      const value = values(`a=${lead}${"\\u20ac\\\\\\t\\\n  y".repeat(12_000)}`).get("a");
      expect(value === lead + "€\\\ty".repeat(12_000), `shifted by ${shift}`).to.equal(true);
    }
  });

  it("reads back any map that was written with escapes", () => {
    const special = fc.constantFrom(..." \t\f\r\n\\=:#!u\ufeff");
    const text = fc.string({ unit: fc.oneof(special, fc.string({ unit: "binary" })) });
    const escaped = (plain) =>
      plain
        .replace(/[\\ =:#!]/g, "\\$&")
        .replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
    fc.assert(
      fc.property(fc.array(fc.tuple(text, text)), (pairs) => {
        const written = pairs.map(([key, value]) => `${escaped(key)} = ${escaped(value)} `).join("\n");
        expect(values(written)).to.deep.equal(new Map(pairs));
      }),
      { seed },
    );
  });

  it("may have long runs of lines, blanks and continuations", () => {
    const many = 100_000;
    const { entries } = parse(`${"\n".repeat(many)}a=${"x\\\n".repeat(many)}${" ".repeat(many)}\nb=1`);
    expect(entries.get("a").value).to.have.length(many);
    expect(entries.get("b").line).to.equal(2 * many + 2);
  });
});

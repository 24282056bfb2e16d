import { expect } from "chai";
import fc from "fast-check";
import { doubtOf } from "../../src/errors/doubt.js";
import { parseJson } from "../../src/files/json-format.js";
import { failure } from "../props/failure.js";
import { seed } from "../support/seed.js";

const parse = (text) => parseJson(Buffer.from(text), "f");
const read = (text) => Object.fromEntries([...parse(text).entries].map(([key, { value }]) => [key, value]));

function leaves(key, node) {
  if (node === null || typeof node !== "object") return [[key, node ?? ""]];
  if (!Array.isArray(node)) return Object.entries(node).flatMap(([name, child]) => leaves(`${key}.${name}`, child));
  return node.length === 0 ? [[key, ""]] : node.flatMap((child, index) => leaves(`${key}[${index}]`, child));
}

describe("A JSON file", () => {
  it("is accepted exactly when JSON.parse accepts it, with the same texts", () => {
    const words = ["\\u00e9", "\\ud800", "\\a", "\\x41", "NaN", "null", "//", "---", "1e3", "-0", '"a":1,', ": "];
    const piece = fc.constantFrom(..."ab01eE.+- \t\n\r\f\x07\x7f\x85\xa0\u2028\ufeffé\"'\\/{}[],:#&*!", ...words);
    const scalar = fc.oneof(fc.string({ unit: piece }), fc.double(), fc.integer(), fc.boolean(), fc.constant(null));
    const { node } = fc.letrec((tie) => ({
      node: fc.oneof({ maxDepth: 3 }, scalar, tie("map"), fc.array(tie("node"), { maxLength: 3 })),
      map: fc.dictionary(fc.constantFrom("a", "b", "<<", "é #", "__proto__"), tie("node"), { maxKeys: 3 }),
    }));
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(2), fc.oneof(piece, fc.constant(""))), { maxLength: 2 });
    const outcomes = { accepted: 0, refused: 0 };
    const property = fc.property(node, fc.constantFrom("", " ", "\t"), edits, (tree, indent, changes) => {
      let text = JSON.stringify({ k: tree }, null, indent);
      for (const [where, cut, added] of changes) {
        const at = 1 + (where % text.length);
        text = text.slice(0, at) + added + text.slice(at + cut);
      }
      let parsed;
      try {
        // In every format, a byte-order mark that begins a line belongs to the encoding.
        parsed = JSON.parse(text.replace(/(?<=[\r\n])\ufeff+/g, ""));
      } catch {
        outcomes.refused++;
        return void failure("BAD_FILE", () => read(text));
      }
      outcomes.accepted++;
      const expected = Object.fromEntries(Object.entries(parsed).flatMap(([key, child]) => leaves(key, child)));
      const actual = read(text);
      expect(Object.keys(actual)).to.have.members(Object.keys(expected));
      for (const [key, value] of Object.entries(expected)) {
        expect(typeof value === "string" ? actual[key] : JSON.parse(actual[key])).to.equal(value);
      }
    });
    // Random edits seldom spoil a number, so these write other ones in place of the 1 in {"k":1}.
    const examples = ["01", "-01", "+1", ".5", "1.", "1e", "0x1", "1E+2"].map((number) => [1, "", [[4, 1, number]]]);
    fc.assert(property, { seed, numRuns: 2000, examples });
    expect(Math.min(outcomes.accepted, outcomes.refused)).to.be.above(400);
  });

  it("takes the last of a repeated key, whole, with a strict doubt", () => {
    for (const [text, expected] of [
      ['{"a": {"x": 1},\n"a": {"y": 2}}', { "a.y": "2" }],
      ['{"a.b": 1,\n"a": {"b": 2}}', { "a.b": "2" }],
    ]) {
      expect(read(text)).to.deep.equal(expected);
      const [warning] = parse(text).warnings;
      expect(warning.message).to.match(/^f:2: .*repeated from line 1/);
      expect(doubtOf(warning).strict).to.equal(true);
    }
  });

  it("sets nothing if it is blank or null", () => {
    for (const text of ["", " \n", "\ufeff", "null", "{}"]) expect(read(text)).to.deep.equal({});
  });

  it("keeps what was empty, and the names that have dots", () => {
    const { entries, emptyMaps } = parse('{"a.b": [null],\n"c": [], "d": {}}');
    expect(entries.get("a.b[0]")).to.deep.equal({ value: "", line: 1, path: ["a.b", 0] });
    expect(entries.get("c")).to.deep.equal({ value: "", line: 2 });
    expect([...emptyMaps.keys()]).to.deep.equal(["d"]);
  });

  it("nests 64 deep, and no deeper", () => {
    const nested = (depth) => `${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`;
    expect(Object.values(read(nested(64)))).to.deep.equal(["1"]);
    expect(failure("BAD_FILE", () => read(nested(65))).message).to.include("more than 64 deep");
  });
});

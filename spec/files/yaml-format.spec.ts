import { expect } from "chai";
import fc from "fast-check";
import { stringify } from "yaml";
import { parseJson } from "../../src/files/json-format.js";
import { parseYaml } from "../../src/files/yaml-format.js";
import { failure } from "../props/failure.js";
import { seed } from "../support/seed.js";

const read = (text, parse = parseYaml) =>
  Object.fromEntries([...parse(Buffer.from(text), "f").entries].map(([key, { value }]) => [key, value]));
const refusal = (text, parse = parseYaml) => failure("BAD_FILE", () => read(text, parse)).message;

describe("YAML and JSON files", () => {
  it("give dotted keys and indexed items, each with its line", () => {
    const { entries } = parseYaml(Buffer.from("# top\ndb:\n  url: x\nservers:\n  - host: a\n  - [b, c]\n"), "f");
    expect([...entries].map(([key, { value, line }]) => `${line} ${key}=${value}`)).to.deep.equal([
      "3 db.url=x",
      "5 servers[0].host=a",
      "6 servers[1][0]=b",
      "6 servers[1][1]=c",
    ]);
  });

  it("keep scalars as they were typed, and read null and an empty list as the empty text", () => {
    const typed = ["007", "no", "1.10", "0x1F", "1e3", "2026-01-02", "12345678901234567890", "True"];
    for (const head of ["", "%YAML 1.1\n---\n"])
      for (const text of typed) expect(read(`${head}k: ${text}`).k).to.equal(text);
    for (const text of ["", "~", "null", "[]"]) expect(read(`k: ${text}`)).to.deep.equal({ k: "" });
    expect(read("a: 'null'\nb: !!str null\nc: !!int 01\nd: {}")).to.deep.equal({ a: "null", b: "null", c: "01" });
    expect(read('{"a": 1.10, "b": null, "c": "\\u00e9\\/"}', parseJson)).to.deep.equal({ a: "1.10", b: "", c: "é/" });
    for (const text of ["", "# nothing", "---\n", "{}"]) expect(read(text)).to.deep.equal({});
  });

  it("follow aliases and merges, in which a map's own key wins, and then the first", () => {
    const text = "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\n  x: 3\n  <<: [*a, *b]\nd: &a 4\ne: *a";
    expect(read(text)).to.include({ "c.x": "3", "c.y": "1", "c.z": "2", e: "4" });
  });

  for (const [parse, clean] of [
    [parseYaml, "a:\n  b: é\n  c: |-\n    x\n    y\n"],
    [parseJson, '{\n\t"a":\t{\n\t\t"b": "é",\n\t\t"c"\n:"x\\ny"\n\t}\n}\n'],
  ]) {
    it(`read the same by ${parse.name} in any encoding and with any line ends`, () => {
      const ends = [clean, clean.trimEnd(), clean.replaceAll("\n", "\r\n"), clean.replaceAll("\n", "\r")];
      for (const text of ends) {
        const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
        const forms = [
          text,
          `\ufeff${text}`,
          Buffer.from(text, "latin1"),
          utf16,
          utf16.subarray(2),
          Buffer.from(utf16).swap16(),
        ];
        for (const form of forms) expect(read(form, parse)).to.deep.equal({ "a.b": "é", "a.c": "x\ny" });
      }
    });
  }

  for (const [what, text, expected, parse] of [
    ["a repeated key", "a:\n  x: 1\na:\n  y: 2", /^f:3: The key "a" is repeated from line 1/],
    ["a key both dotted and nested", "a.b: 1\na:\n  b: 2", /^f:3: The key "a.b" is repeated from line 1/],
    ["a document for a profile", "a: 1\n---\nspring.config.activate.on-profile: hunter2", /^f:3: .*for a profile/],
    ["a first document for profiles", "spring:\n  profiles: [hunter2]\n---\na: 1", /^f:2: .*for a profile/],
    ["a profile's document before an empty one", "spring.profiles: hunter2\n---", /^f:1: .*for a profile/],
    ["an alias of another document", "a: &a hunter2\n---\nb: *a", /^f:3: An alias/],
    ["a later document that is a list", "a: 1\n---\n- hunter2", /^f:3: .*where keys should be/],
    ["a no-break space in the only line", "a:\u00a0hunter2", /^f:1: .*no-break space/],
    ["a no-break space in the first line", "a:\u00a0hunter2\nb: 1", /^f:1: .*no-break space/],
    ["a no-break space in the last line", "b: 1\na:\u00a0hunter2\n", /^f:2: .*no-break space/],
    ["a no-break space in a nested map", "b:\n  a:\u00a0hunter2\n  c: 1", /^f:2: .*no-break space/],
    ["a no-break space in JSON", '{"a":\u00a0"hunter2"}', /^f:1: .*no-break space/, parseJson],
    ["NaN in JSON", '{"a": "hunter2",\n"b": NaN}', /^f:2: JSON has no NaN/, parseJson],
    ["an escape that only YAML has in JSON", '{"a": "C:\\app\\hunter2"}', /^f:1: A backslash/, parseJson],
    ["a raw line end in JSON", '{"a": "hunter2\nx"}', /^f:1: .*raw line end/, parseJson],
    ["a last comma in JSON", '{"a": "hunter2",\n}', /^f:2: .*no comma/, parseJson],
    ["a list as the root of JSON", '["hunter2"]', /^f:1: .*where keys should be/, parseJson],
    ["a tab as indentation", "a:\n\tb: hunter2", /^f:2: .*tab/],
    ["an open quote", 'a: 1\nb: "hunter2\n', /^f:2: A closing quote/],
    ["a colon in a value", "a: hunter2: x", /^f:1: .*in quotes/],
    ["a stray bracket", "a: 1\n]hunter2", /^f:2: /],
    ["a Windows path in double quotes", 'a: "C:\\hunter2"', /^f:1: A backslash/],
    ["a tag", "a: !hunter2 x", /^f:1: A tag/],
    ["an alias with no anchor", "a: *hunter2", /^f:1: An alias/],
    ["an alias inside its anchor", "a: &a\n  b: *a", /^f:2: .*its own anchor/],
    ["a merge of itself", "a: &a\n  <<: *a", /^f:2: .*its own anchor/],
    ["a merge of a text", "a:\n  <<: hunter2", /^f:2: .*merges maps only/],
    ["a template that was not filled in", "a: {{ hunter2 }}", /^f:1: A key is a map/],
    ["the syntax of .properties", "a=hunter2\nb=2", /^f:1: .*where keys should be/],
    ["a comment in JSON", '{\n// hunter2\n"a": 1}', /^f:2: This is not JSON/, parseJson],
    ["a comment above JSON", '// hunter2\n{\n  "a": 1\n}', /^f:1: This is not JSON/, parseJson],
    ["a bare word in JSON", '{"a":\nhunter2}', /^f:2: This is not JSON/, parseJson],
    ["a key with no value in JSON", '{"a"}', /^f:1: A key has no value/, parseJson],
    ["a missing comma in JSON", '{"a": "hunter2"\n"b": 2}', /^f:[12]: .*comma/, parseJson],
    ["JSON that is cut short", '{"a": {\n"b": "hunter2"', /^f:2: .*bracket/, parseJson],
  ]) {
    it(`refuse ${what}, with the line and without the value`, () => {
      expect(refusal(text, parse)).to.match(expected).and.not.include("hunter2");
    });
  }

  it("read several documents, of which a later one wins, and gives a list whole", () => {
    expect(read("---\na: 1\n---\n")).to.deep.equal({ a: "1" });
    const first = "db: {url: a, user: u}\nl: [{x: 1, y: 1}, b]\nm: [a]\nn: []\no: [a]\nspring.profiles.active: p";
    const text = `${first}\n--- # mail\ndb: {url: b}\nl: [{x: 2}]\nm: []\nn: [c]\no: [{}]\n...\n---\ndb: {}`;
    const kept = { "db.user": "u", "spring.profiles.active": "p" };
    expect(read(text)).to.deep.equal({ ...kept, "db.url": "b", "l[0].x": "2", m: "", "n[0]": "c" });
    expect([...parseYaml(Buffer.from(text), "f").emptyMaps.keys()]).to.deep.equal(["o[0]", "db"]);
  });

  it("nest 64 deep, and no deeper", () => {
    const flow = (depth) => `${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`;
    const block = (depth) => `a:\n${"- ".repeat(depth - 1)}1`;
    for (const nested of [flow, block]) {
      expect(Object.values(read(nested(64)))).to.deep.equal(["1"]);
      for (const depth of [65, 20_000]) expect(refusal(nested(depth))).to.include("more than 64 deep");
    }
  });

  it("refuse aliases that multiply", () => {
    for (const level of [(alias) => `[${Array(9).fill(alias)}]`, (alias) => `{<<: [${Array(9).fill(alias)}]}`]) {
      const lines = Array.from({ length: 12 }, (_, i) => `a${i + 1}: &a${i + 1} ${level(`*a${i}`)}`);
      expect(refusal(`a0: &a0 {}\n${lines.join("\n")}`)).to.include("more than 100,000 values");
    }
  });

  it("read back any tree as it was written", () => {
    const piece = fc.constantFrom(..."ab1 é😀\n\t:#-'\"\\{[,&*!|>%@~", "null", "no", "007", ": ", " #", "---", "${x}");
    const name = fc.string({ unit: piece, minLength: 1, maxLength: 4 }).filter((text) => !text.includes("["));
    const scalar = fc.oneof(fc.string({ unit: piece }), fc.integer(), fc.boolean(), fc.constant(null));
    const { map } = fc.letrec((tie) => ({
      node: fc.oneof({ maxDepth: 4 }, scalar, tie("map"), fc.array(tie("node"), { maxLength: 4 })),
      map: fc.dictionary(name, tie("node"), { maxKeys: 4, noNullPrototype: true }),
    }));
    function leaves(key, node) {
      if (node === null || typeof node !== "object") return [[key, String(node ?? "")]];
      if (!Array.isArray(node)) return Object.entries(node).flatMap(([name, child]) => leaves(`${key}.${name}`, child));
      return node.length === 0 ? [[key, ""]] : node.flatMap((child, index) => leaves(`${key}[${index}]`, child));
    }
    const property = fc.property(map, fc.constantFrom("", "  ", "\t"), (tree, indent) => {
      const expected = Object.fromEntries(Object.entries(tree).flatMap(([key, node]) => leaves(key, node)));
      expect(read(JSON.stringify(tree, null, indent), parseJson)).to.deep.equal(expected);
      // In flow style, yaml writes a colon before a line break unquoted, which is not YAML.
      const styles = JSON.stringify(tree).includes(":\\n") ? ["block"] : ["block", "flow"];
      for (const collectionStyle of styles) {
        expect(read(stringify(tree, { collectionStyle, lineWidth: 0 }))).to.deep.equal(expected);
      }
    });
    fc.assert(property, { seed, numRuns: 300 });
  });
});

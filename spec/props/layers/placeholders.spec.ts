import { expect } from "chai";
import fc from "fast-check";
import { VeranoError } from "../../../src/errors/verano-error.js";
import { Configuration } from "../../../src/props/configuration.js";
import { KeyLayer } from "../../../src/props/layers/layer.js";
import { LayeredTable } from "../../../src/props/layers/layered-table.js";
import { failure } from "../failure.js";
import { inTemporaryFolder, snapshotOf, write } from "../folders.js";
import { seed } from "../../support/seed.js";

const expanded = (text, options, args) => snapshotOf(text, options, args).table("app").get("a");
const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i));

describe("Placeholders", () => {
  inTemporaryFolder();

  for (const [behaviour, text, value] of [
    ["refer to other keys, in any order", "a=<${b}|${c}>\nb=${c}${c}\nc=1", "<11|1>"],
    ["fall back on a default, which may be empty or have colons", "a=${x:}${x:http://h:1}", "http://h:1"],
    ["prefer an empty value to the default", "a=${b:no}\nb=", ""],
    ["nest in defaults and in names", "a=${x:${y:${url.${stage}}}}\nstage=dev\nurl.dev=u", "u"],
    ["leave an unused default alone", "a=${b:${missing}${a}}\nb=1", "1"],
    ["keep balanced braces in a default", 'a=${x:{"k":{"n":1}}}!', '{"k":{"n":1}}!'],
    ["are escaped by a second dollar", "a=$${b} ${x:$${c}} $5 $$ {}", "${b} ${c} $5 $$ {}"],
    ["are not read again in what was put in", "a=${b}\nb=$${c}", "${c}"],
  ]) {
    it(behaviour, () => expect(expanded(text)).to.equal(value));
  }

  it("see the highest layer, and variables with or without the prefix", () => {
    const env = { S_B: "env", RAW: "raw" };
    expect(expanded("a=${b} ${c} ${RAW}\nb=file\nc=file", { env, envPrefix: "S" }, ["--c=cli"])).to.equal(
      "env cli raw",
    );
  });

  it("are text anywhere but in a .properties file", () => {
    write({ ".env": "B=${x}" });
    expect(expanded("a=${b}${c}${d}", { env: { C: "${y}" } }, ["--d=${z}"])).to.equal("${x}${y}${z}");
  });

  it("do not matter in a value that is overridden", () => {
    expect(expanded("a=${missing}", { env: { A: "1" } })).to.equal("1");
  });

  it("report a missing name with its line and a suggestion", () => {
    const { message } = failure("MISSING_PROPERTY", () => expanded("host=h\na=${hots}"));
    expect(message).to.include("app.properties:2").and.include('"hots"').and.include('Did you mean "host"?');
  });

  it("show a cycle", () => {
    expect(failure("CYCLE", () => expanded("x=${a}\na=${b}\nb=${c:1}\nc=${a}")).message).to.include(": a → b → c → a.");
  });

  it("must be closed and have a name", () => {
    for (const text of ["a=${b", "a=${b:${c}\nb=1", "a=${}", "a=${:x}"]) {
      expect(failure("INVALID_PROPERTY", () => expanded(text)).message).to.include("$${");
    }
  });

  it("go 64 deep and no deeper, in whatever order the keys are written", () => {
    const chain = (depth) => ["a=${k1}", ...lines(depth - 1, (i) => `k${i + 1}=\${k${i + 2}}`), `k${depth}=end`];
    for (const order of [(list) => list, (list) => list.reverse()]) {
      expect(expanded(order(chain(64)).join("\n"))).to.equal("end");
      expect(failure("INVALID_PROPERTY", () => expanded(order(chain(65)).join("\n"))).message).to.include("64 deep");
    }
    failure("INVALID_PROPERTY", () => expanded(`a=${"${x:".repeat(100_000)}`));
  });

  it("expand a value to 1 MiB and no more", () => {
    const half = `\nb=${"x".repeat(512 * 1024)}`;
    expect(expanded("a=${b}${b}" + half)).to.have.length(1024 * 1024);
    expect(failure("INVALID_PROPERTY", () => expanded("a=${b}${b}!" + half)).message).to.include("1 MiB");
  });

  it("refuse a bomb, and get through an empty one", () => {
    const bomb = (last) =>
      ["a=${k0}", ...lines(50, (i) => `k${i}=${`\${k${i + 1}}`.repeat(10)}`), `k50=${last}`].join("\n");
    failure("INVALID_PROPERTY", () => expanded(bomb("x")));
    expect(expanded(bomb(""))).to.equal("");
  });

  it("refuse many large values together", () => {
    const text = [`b=${"x".repeat(500_000)}`, ...lines(5000, (i) => `k${i}=\${b}${i}\${b}`)].join("\n");
    expect(failure("INVALID_PROPERTY", () => expanded(text)).message).to.include("together");
  });

  it("can all be checked at once, each fault reported once", () => {
    write({
      "resources/app.properties": "a=${x}\nb=${a}\nc=${d}\nd=${c}\ne=${\nf=${g}\ng=1",
      "resources/qualifiers.xml": "<classes>",
    });
    const faults = [];
    const snapshot = Configuration.standard([], { env: {} }).load(undefined, undefined, (fault) =>
      faults.push(fault.code),
    );
    expect(faults).to.eql(["MISSING_PROPERTY", "CYCLE", "INVALID_PROPERTY", "BAD_FILE"]);
    expect(snapshot.table("app").get("f")).to.equal("1");
  });

  it("always end, in a value or a VeranoError", () => {
    const value = fc
      .string({ unit: fc.constantFrom("${", "}", ":", "$", "{", "a", "b", "${a}", "${b}", "${c:") })
      .map((text) => ({ value: text }));
    const ends = (entries) => {
      try {
        const table = new LayeredTable(
          [new KeyLayer("file", new Map(Object.entries(entries)), () => "test", true)],
          () => "",
        );
        return [...table.keys()].every((key) => typeof table.get(key) === "string");
      } catch (error) {
        return error instanceof VeranoError;
      }
    };
    fc.assert(fc.property(fc.dictionary(fc.constantFrom("a", "b", "c"), value), ends), { seed, numRuns: 3000 });
  });
});

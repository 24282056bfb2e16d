import { execFileSync } from "node:child_process";
import { expect } from "chai";
import { tempFolder } from "../support/worlds.js";

const MIB = 1024 * 1024;
const PROGRAM = `
  const { VeranoError, VrAppContext } = await import(${JSON.stringify(new URL("../../src/index.js", import.meta.url).href)});
  for (const resources of process.argv.slice(1)) {
    process.chdir(resources);
    try {
      await new VrAppContext(["--verano.import=optional:a.yaml"], { resources, env: {} }).close();
      console.log("loaded");
    } catch (error) {
      if (!(error instanceof VeranoError)) throw error;
      console.log(error.code, JSON.stringify(error.message));
    }
  }`;

const lines = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("\n");
const filled = (unit) => unit.repeat((16 * MIB - 100) / unit.length);
const chain = (depth) => `${lines(depth, (i) => `a${i}=\${a${i + 1}}`)}\na${depth}=x`;
const xml = (qualifier) => `<classes><class name="A"><qualifier>${qualifier}</qualifier></class></classes>`;
const [PROPERTIES, XML, YAML, LOADED] = ["app.properties", "qualifiers.xml", "a.yaml", /^loaded$/];

const CASES = [
  ["loads a file of 16 MiB", PROPERTIES, () => "#".repeat(16 * MIB), LOADED],
  ["refuses a file of one byte more", PROPERTIES, () => "#".repeat(16 * MIB + 1), /^BAD_FILE .*larger than 16 MiB/],
  [
    "refuses a value that expands past 1 MiB",
    PROPERTIES,
    () => `a0=x\n${lines(40, (i) => `a${i + 1}=\${a${i}}\${a${i}}`)}`,
    /^INVALID_PROPERTY .*a21.* expands to more than 1 MiB/,
  ],
  ["loads placeholders 64 deep", PROPERTIES, () => chain(64), LOADED],
  ["refuses placeholders 65 deep", PROPERTIES, () => chain(65), /^INVALID_PROPERTY .*more than 64 deep/],
  [
    "refuses an entity declaration",
    XML,
    () => `<!DOCTYPE classes [<!ENTITY a "b">]>${xml("&a;")}`,
    /^BAD_FILE .*:1: Entity declarations/,
  ],
  ["refuses more than 250,000 keys", PROPERTIES, () => lines(250_001, String), /^BAD_FILE .*:250001: .*250,000 keys/],
  [
    "refuses imports that have too many keys together",
    PROPERTIES,
    () => lines(240_000, String),
    /^BAD_FILE .*a\.yaml: Together with .*250,000 keys/,
    () => ({ [YAML]: `a: [${"1,".repeat(10_001)}]` }),
  ],
  [
    "refuses files that have too much text together",
    PROPERTIES,
    () => "#".repeat(16 * MIB),
    /^BAD_FILE .*a\.yaml: Together with .*33,554,432 characters/,
    () => ({ ".env": "#".repeat(16 * MIB), [YAML]: "a: 1" }),
  ],
  ["refuses a huge key", PROPERTIES, () => filled("-"), /^BAD_FILE .*:1: .*1,000,000 characters/],
  ["refuses a huge XML text", XML, () => xml(filled("x")), /^BAD_FILE .*3,000,000 characters/],
  ["refuses deep XML nesting", XML, () => filled("<class>"), /^BAD_FILE .*100,000 elements/],
  ["refuses a huge tag", XML, () => `<classes${" ".repeat(MIB)}/>`, /^BAD_FILE .*2,000 characters/],
  [
    "refuses a value of nothing but escapes",
    PROPERTIES,
    () => `a=${filled("\\t")}`,
    /^BAD_FILE .*:1: .*300,000 backslashes/,
  ],
  ["loads as many continued lines as it allows", PROPERTIES, () => `a=${"x\\\n".repeat(300_000)}x`, LOADED],
  ["loads a .env value of nothing but escapes", ".env", () => `A="${filled("\\n")}"`, LOADED],
  ["loads a value of nothing but Windows-1252", PROPERTIES, () => Buffer.from(`a=${filled("\x80")}`, "latin1"), LOADED],
  ["refuses YAML of too many tokens", YAML, () => filled("a: b\n"), /^BAD_FILE .*:40001: .*200,000 tokens/],
  ["loads the densest YAML that it allows", YAML, () => `a: [${":,".repeat(99_990)}]`, LOADED],
  ["loads the longest quoted YAML text that it allows", YAML, () => `a: "${"x".repeat(1_599_000)}"`, LOADED],
  ["refuses a huge quoted YAML text", YAML, () => `a: "${filled("x")}"`, /^BAD_FILE .*:1: .*200,000 tokens/],
  ["refuses deep YAML nesting", YAML, () => "[".repeat(150_000), /^BAD_FILE .*:1: .*more than 64 deep/],
  ["refuses YAML that is all faults", YAML, () => `a: [${"@,".repeat(20_000)}]`, /^BAD_FILE .*:1: .*reserved/],
  ["refuses a huge YAML key", YAML, () => `? ${"k".repeat(10_001)}\n: 1`, /^BAD_FILE .*:1: .*10,000 characters/],
  [
    "refuses many aliases of a long text",
    YAML,
    () => `a: &a ${"x".repeat(MIB)}\nb: [${"*a,".repeat(1000)}]`,
    /^BAD_FILE .*:2: .*16,000,000 characters/,
  ],
];

function outcomesIn(megabytes, folders) {
  const options = [`--max-old-space-size=${megabytes}`, "--import", "tsx", "--input-type=module", "--eval", PROGRAM];
  return execFileSync(process.execPath, [...options, ...folders], { encoding: "utf8", timeout: 110_000 }).split("\n");
}

describe("A context in a heap of 256 MB", () => {
  let outcomes;

  // One process for all, since to start one takes longer than most cases.
  before(function () {
    this.timeout(120_000);
    outcomes = outcomesIn(
      256,
      CASES.map(([, name, content, , others]) => tempFolder({ [name]: content(), ...others?.() })),
    );
  });

  it("is the only one to refuse so many keys: a heap of 1 GB takes them", () => {
    expect(outcomesIn(1024, [tempFolder({ [PROPERTIES]: lines(250_001, String) })])[0]).to.match(LOADED);
  });

  CASES.forEach(([title, , , outcome], index) => it(title, () => expect(outcomes[index]).to.match(outcome)));
});

import { expect } from "chai";
import { execFile } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { promisify } from "node:util";
import ts from "typescript";

const run = promisify(execFile);

/** Every `ts` block is a module of its own; a `text` block right after it is what it prints. */
function examplesOf(page) {
  const text = readFileSync(page, "utf8");
  return [...text.matchAll(/^```ts\n(.*?)^```\n(?:\s*```text\n(.*?)^```)?/gms)].map(({ 1: code, 2: output, index }) => {
    const line = text.slice(0, index).split("\n").length;
    return { code, output, place: `${page}:${line}`, name: `${basename(page, ".md")}-${line}` };
  });
}

// DOC_PAGES narrows the run to some pages, separated by commas.
const pages = process.env.DOC_PAGES?.split(",") ?? ["README.md", ...readdirSync("docs").filter((name) => name.endsWith(".md")).map((name) => `docs/${name}`)];
const examples = pages.flatMap(examplesOf);

describe("the examples of the README and the docs", function () {
  this.timeout(120_000);
  let folder, program;

  before(() => {
    // Inside the package, so that "verano" resolves to its build, as it would for a user.
    mkdirSync("build", { recursive: true });
    folder = resolve(mkdtempSync("build/examples-"));
    const files = examples.map(({ name, code }) => {
      writeFileSync(join(folder, `${name}.ts`), code);
      return join(folder, `${name}.ts`);
    });
    program = ts.createProgram(files, {
      strict: true,
      noImplicitOverride: true,
      skipLibCheck: true,
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.NodeNext,
      moduleDetection: ts.ModuleDetectionKind.Force,
      types: ["node"],
    });
    program.emit();
  });

  after(() => rmSync(folder, { recursive: true }));

  it("compile under strict", () => {
    expect(examples).to.not.be.empty;
    const host = { getCanonicalFileName: String, getCurrentDirectory: () => folder, getNewLine: () => "\n" };
    expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host)).to.equal("");
  });

  it("need no cast", () => {
    const isCast = (node) => (ts.isAsExpression(node) && !ts.isConstTypeReference(node.type)) || ts.isNonNullExpression(node) || node.kind === ts.SyntaxKind.AnyKeyword;
    const hasCast = (node) => isCast(node) || ts.forEachChild(node, hasCast);
    expect(examples.filter(({ name }) => hasCast(program.getSourceFile(join(folder, `${name}.ts`)))).map(({ place }) => place)).to.eql([]);
  });

  for (const { name, output, place } of examples.filter(({ output }) => output !== undefined)) {
    it(`print what ${place} shows`, async () => {
      const cwd = mkdtempSync(join(folder, "cwd-"));
      const { stdout } = await run(process.execPath, [join(folder, `${name}.js`)], { cwd, env: { PATH: process.env.PATH }, timeout: 20_000 });
      expect(stdout).to.equal(output);
    });
  }
});

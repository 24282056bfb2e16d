// coverage.js: runs the specs on tsc's output, and fails if they cover less of src/ than .c8rc.json asks. Code that tsx has
// transformed shows branches that the source lacks, so the specs run in a copy of the project in which all is compiled beforehand.
import { spawnSync } from "node:child_process";
import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import ts from "typescript";

process.chdir(dirname(dirname(fileURLToPath(import.meta.url))));

const STAGE = resolve("build/coverage/project");
const OUTPUT = join(STAGE, "dist");
const RAW_COUNTS = resolve("build/coverage/raw");
const COUNTS = readJson(".c8rc.json")["temp-directory"];
/** These check the published files, their types and the manual. What they happen to execute is not thereby specified. */
const UNCOUNTED_SPECS = ["spec/package/**", "spec/docs/**", "spec/samples/**", "spec/types/**"];

try {
  rmSync("build/coverage", { recursive: true, force: true });
  compileSource();
  copyProject();
  runSpecs();
  collectCounts();
  run("The specs cover too little of src/. coverage/index.html shows what they miss.", [
    "node_modules/c8/bin/c8.js",
    "report",
  ]);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}

function compileSource() {
  const options = ["--outDir", OUTPUT, "--sourceMap", "--emitDeclarationOnly", "false"];
  run("src/ does not compile.", ["node_modules/typescript/bin/tsc", ...options]);
  chmodSync(join(OUTPUT, "cli/main.js"), 0o755);
}

/** In the copy, an import from src/, an import of "verano" and the command all reach the same compiled files. */
function copyProject() {
  for (const name of ["spec", "samples", "resources", "docs", "scripts"]) {
    cpSync(name, join(STAGE, name), { recursive: true, filter: (path) => basename(path) !== "node_modules" });
  }
  symlinkSync(OUTPUT, join(STAGE, "src"), "junction");
  symlinkSync(resolve("node_modules"), join(STAGE, "node_modules"), "junction");

  const manifest = { ...readJson("package.json"), bin: { verano: "dist/cli/main.js" } };
  for (const entry of Object.keys(manifest.exports)) {
    if (!entry.endsWith(".json")) manifest.exports[entry] = `./dist${entry.slice(1)}/index.js`;
  }
  writeFileSync(join(STAGE, "package.json"), JSON.stringify(manifest));

  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 };
  for (const file of filesIn(join(STAGE, "spec"), /\.ts$/)) {
    writeFileSync(
      file.replace(/ts$/, "js"),
      ts.transpileModule(readFileSync(file, "utf8"), { compilerOptions }).outputText,
    );
  }
}

/** Node hands NODE_V8_COVERAGE on to every child process, even to one that is given an environment of its own. */
function runSpecs() {
  const { timeout, reporter } = readJson(".mocharc.json");
  const options = [
    "--no-config",
    `--timeout=${timeout}`,
    `--reporter=${reporter}`,
    ...UNCOUNTED_SPECS.map((specs) => `--ignore=${specs}`),
  ];
  const env = { ...process.env, NODE_V8_COVERAGE: RAW_COUNTS };
  run("The specs fail on tsc's output.", ["node_modules/mocha/bin/mocha.js", ...options, "spec/**/*.spec.js"], {
    cwd: STAGE,
    env,
  });
}

/** Keeps, of what each process counted, the files of src/ that it ran just as tsc wrote them. */
function collectCounts() {
  const compiled = new Map(
    filesIn(OUTPUT, /\.c?js$/).map((file) => [pathToFileURL(file).href, readFileSync(file, "utf8")]),
  );
  const unloaded = new Set([...compiled.keys()].filter((url) => !hasOnlyTypes(compiled.get(url))));
  mkdirSync(COUNTS, { recursive: true });
  for (const file of filesIn(RAW_COUNTS, /\.json$/)) {
    const result = scriptsCountedIn(file)
      // Some specs of the command install a copy of the package.
      .map((script) => ({
        ...script,
        url: script.url.replace(/^.*\/node_modules\/verano\/dist/, () => pathToFileURL(OUTPUT).href),
      }))
      // In a child process tsx may rewrite a file, whose counts would then fall on the wrong lines. Its length gives it away.
      .filter(({ url, functions }) => functions[0].ranges[0].endOffset === compiled.get(url)?.length);
    for (const { url } of result) unloaded.delete(url);
    writeFileSync(join(COUNTS, basename(file)), JSON.stringify({ result }));
  }
  rmSync(RAW_COUNTS, { recursive: true });
  // V8 knows no branches of a file that it never saw, so such a file would cost the figure nothing.
  if (unloaded.size > 0)
    throw new Error(`No spec loads these files. Specify or remove their sources:\n${[...unloaded].join("\n")}`);
}

/** A process that a spec kills while it exits leaves half a file. Leaving that out can only lower the figure. */
function scriptsCountedIn(file) {
  try {
    return readJson(file).result;
  } catch (error) {
    if (error instanceof SyntaxError) return [];
    throw error;
  }
}

function hasOnlyTypes(output) {
  return ts
    .createSourceFile("output.js", output, ts.ScriptTarget.ES2022)
    .statements.every(
      (statement) => ts.isExportDeclaration(statement) && statement.exportClause?.elements?.length === 0,
    );
}

function run(failure, args, options = {}) {
  if (spawnSync(process.execPath, args, { stdio: "inherit", ...options }).status !== 0) throw new Error(failure);
}

function filesIn(folder, pattern) {
  return readdirSync(folder, { recursive: true }).flatMap((file) => (pattern.test(file) ? join(folder, file) : []));
}

function readJson(path) {
  return JSON.parse(readFileSync(path, "utf8"));
}

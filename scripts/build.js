import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { completeManifest } from "./entry-points.js";

const STAGE = "build/next-dist";
const BUNDLER = "scripts/bundle.js";
const STAMP = "build/dist.sha256";

/** Whether dist is what the present sources gave. Content decides, as times miss a deleted or restored file. */
export function isBuilt() {
  return existsSync(STAMP) && readFileSync(STAMP, "utf8") === sourceDigest() + distDigest();
}

/** Compiles to the side, so that a failed build leaves dist as it was. */
export function build() {
  console.error("Building...");
  completeManifest();
  // Taken first: a source that is saved during the build must cause another.
  const sources = sourceDigest();
  rmSync(STAGE, { recursive: true, force: true });
  try {
    run("node_modules/typescript/bin/tsc", "--emitDeclarationOnly", "--outDir", STAGE);
    convertDeclarations();
    run(BUNDLER, STAGE);
    chmodSync(join(STAGE, "cli/main.js"), 0o755);
    publish();
    writeFileSync(STAMP, sources + distDigest());
  } finally {
    rmSync(STAGE, { recursive: true, force: true });
  }
}

function run(...args) {
  const { status } = spawnSync(process.execPath, args, { stdio: ["ignore", process.stderr, process.stderr] });
  if (status !== 0) throw new Error("The build failed, and dist is unchanged. Correct the errors above.");
}

/** Declarations of CommonJS serve both formats, so a class has one type however it is imported. */
function convertDeclarations() {
  const withCommonJsPaths = (line) => line.replace(/((?:from |import[ (])"\.[^"]*)\.js"/g, '$1.cjs"');
  for (const file of filesIn(STAGE).filter((name) => name.endsWith(".d.ts"))) {
    const path = join(STAGE, file);
    const text = readFileSync(path, "utf8");
    rmSync(path);
    writeFileSync(path.replace(/ts$/, "cts"), text.replace(/^(?!\s*\/?\*)(.*)$/gm, withCommonJsPaths));
  }
}

/** One rename for each file, as a folder cannot be replaced in one step: a reader never finds a file missing or cut short. */
function publish() {
  const fresh = filesIn(STAGE);
  const old = filesIn("dist");
  // New files go first, as the others may import them.
  for (const file of [...fresh.filter((name) => !old.includes(name)), ...fresh.filter((name) => old.includes(name))]) {
    mkdirSync(dirname(join("dist", file)), { recursive: true });
    renameSync(join(STAGE, file), join("dist", file));
  }
  for (const file of old) if (!fresh.includes(file)) rmSync(join("dist", file));
}

function sourceDigest() {
  return digest([
    "package.json",
    "package-lock.json",
    "tsconfig.json",
    ...filesIn("scripts").map((file) => join("scripts", file)),
    ...filesIn("src").map((file) => join("src", file)),
  ]);
}

function distDigest() {
  return digest(filesIn("dist").map((file) => join("dist", file)));
}

function digest(paths) {
  const hash = createHash("sha256");
  for (const path of paths) hash.update(`\0${path}\0`).update(readFileSync(path));
  return `${hash.digest("hex")}\n`;
}

function filesIn(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true })
    .filter((file) => statSync(join(folder, file), { throwIfNoEntry: false })?.isFile())
    .sort();
}

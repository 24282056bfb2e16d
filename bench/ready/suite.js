import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { ENV, ROUNDS } from "../harness/processes.js";
import { AWILIX, BARE, EXPECTED, VERANO } from "./applications.js";

const SUBJECTS = [
  { title: "Verano", name: "verano", files: VERANO },
  { title: "awilix, dotenv and convict", name: "awilix", files: AWILIX },
  { title: "by hand, with no configuration", name: "bare", files: BARE },
];
const RUNS = ROUNDS * 10;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** The folder lies within bench, whose packages the program imports by name. */
function written({ name, files }) {
  const folder = fileURLToPath(new URL(`../build/ready/${name}`, import.meta.url));
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), `${text}\n`);
  }
  return folder;
}

function timeOfProcess(node, cwd) {
  const start = performance.now();
  const { status, stdout, stderr } = spawnSync(node.path, ["main.js"], { cwd, env: ENV, encoding: "utf8" });
  const ms = performance.now() - start;
  if (status !== 0 || stdout !== EXPECTED || stderr !== "")
    throw new Error(`The program in ${cwd} should print only ${EXPECTED}It printed: ${stdout}${stderr}`);
  return ms;
}

/** The time of a whole process that reads its configuration, builds 100 services and ends. The programs take turns. */
export function run(node) {
  const folders = SUBJECTS.map(written);
  const turns = Array.from({ length: RUNS }, () => folders.map((folder) => timeOfProcess(node, folder)));
  const rows = SUBJECTS.map(({ title }, index) => {
    const times = turns.map((turn) => turn[index]);
    return [title, median(times), Math.min(...times), median(turns.map((turn) => turn[index] / turn[1]))];
  });
  return [{ head: ["", "median, ms", "best, ms", "× awilix"], rows }];
}

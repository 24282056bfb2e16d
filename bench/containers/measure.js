// node --expose-gc measure.js <subject> <work>: takes one figure and prints it. BENCH_MS lengthens a loop, for a profile.
import { mkdirSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { FOLDER } from "./applications.js";
import { SUBJECTS } from "./subjects.js";
import { applies, WORKS } from "./works.js";

const [subject, work] = process.argv.slice(2);
if (!Object.hasOwn(SUBJECTS, subject) || !Object.hasOwn(WORKS, work) || !applies(work, subject)) {
  const works = Object.keys(WORKS).filter((name) => !Object.hasOwn(SUBJECTS, subject) || applies(name, subject));
  console.error(
    `Name a subject (${Object.keys(SUBJECTS).join(", ")}) and then one of its workloads (${works.join(", ")}).`,
  );
  process.exit(2);
}

mkdirSync(FOLDER, { recursive: true });
process.chdir(fileURLToPath(FOLDER));
console.log(JSON.stringify(await WORKS[work].measure(subject)));

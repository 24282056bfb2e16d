// npm run bench [-- suite...]: prints each suite's table as Markdown. BENCH_ROUNDS sets how often each figure is taken.
import { cpus } from "node:os";

const SUITES = ["containers", "swaps", "configuration", "shop"];

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !SUITES.includes(name));
if (unknown !== undefined) {
  console.error(`"${unknown}" is no suite. The suites are: ${SUITES.join(", ")}.`);
  process.exit(2);
}

console.log(`Node ${process.versions.node}, ${process.platform}, ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of asked.length > 0 ? asked : SUITES) {
  console.log(`\n## ${name}\n`);
  const { run } = await import(`./${name}/suite.js`);
  await run();
}

// npm run bench [-- suite...]: prints each suite's tables as Markdown. BENCH_ROUNDS sets how often each figure is taken,
// BENCH_NODES=20,24,26 on which Nodes, and BENCH_MEMBERS=5,50 the sizes of a fleet.
// A suite's `run(node)` gives its tables, each as `{ head, rows }`.
import { cpus } from "node:os";
import { chosenNodes } from "./harness/nodes.js";
import { printTable } from "./harness/table.js";

const SUITES = [
  "ready",
  "ratios",
  "containers",
  "swaps",
  "handles",
  "configuration",
  "doubts",
  "request",
  "shop",
  "fleet",
];

const asked = process.argv.slice(2);
const unknown = asked.find((name) => !SUITES.includes(name));
if (unknown !== undefined) {
  console.error(`"${unknown}" is no suite. The suites are: ${SUITES.join(", ")}.`);
  process.exit(2);
}

const nodes = chosenNodes();

/** The same table from each Node as one, with a first column that tells them apart. */
function joined(tables) {
  if (tables.length === 1) return tables[0];
  const rows = tables.flatMap(({ rows }, i) => rows.map((row) => [nodes[i].version.split(".")[0], ...row]));
  return { head: ["Node", ...tables[0].head], rows };
}

const versions = nodes.map(({ version }) => version).join(", ");
console.log(`Node ${versions} on ${process.platform}, ${cpus().length} cores of ${cpus()[0].model}\n`);
for (const name of asked.length > 0 ? asked : SUITES) {
  console.log(`## ${name}\n`);
  const { run } = await import(`./${name}/suite.js`);
  const results = [];
  for (const node of nodes) results.push(await run(node));
  for (const i of results[0].keys()) printTable(joined(results.map((tables) => tables[i])));
}

// BENCH_ONLY=verano,inferdi and BENCH_WORKLOADS=transients,cold narrow the run. BENCH_CHART=1 draws docs/performance.svg.
import { writeFileSync } from "node:fs";
import { chosen } from "../harness/choice.js";
import { chart } from "./chart.js";
import { figuresOf } from "./figures.js";
import { SUBJECTS } from "./subjects.js";
import { tablesOf } from "./tables.js";
import { WORKS } from "./works.js";

/** Verano beside hand-wired code and other containers. */
export function run(node) {
  const results = figuresOf(
    node,
    chosen("BENCH_ONLY", Object.keys(SUBJECTS)),
    chosen("BENCH_WORKLOADS", Object.keys(WORKS)),
  );
  if (process.env.BENCH_CHART === "1")
    writeFileSync(new URL("../../docs/performance.svg", import.meta.url), chart(results, node.version));
  return tablesOf(results);
}

// BENCH_WORKLOADS=transients,cold narrows the run.
import { figuresOf } from "../containers/figures.js";
import { COMPARED } from "../containers/tables.js";
import { chosen } from "../harness/choice.js";

const SPELLINGS = { verano: "`() =>`", "verano-build": "`(build) =>`" };

/** The time of `context.get` over InferDI's, for each way to spell a factory. */
export function run(node) {
  const works = chosen(
    "BENCH_WORKLOADS",
    COMPARED.map(({ work }) => work),
  );
  const columns = COMPARED.filter(({ work }) => works.includes(work));
  const results = figuresOf(node, [...Object.keys(SPELLINGS), "inferdi"], works);
  const rows = Object.entries(SPELLINGS).map(([subject, spelling]) => [
    spelling,
    ...columns.map(({ value }) => value(results[subject]) / value(results.inferdi)),
  ]);
  return [{ head: ["factories", ...columns.map(({ title }) => title)], rows }];
}

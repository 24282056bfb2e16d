import { medians } from "../harness/medians.js";
import { figuresFrom, ROUNDS } from "../harness/processes.js";

/** The processor time of a request on plain node:http with `requestScope`, beside a bare AsyncLocalStorage; and the heap. */
export function run(node) {
  const rounds = Array.from({ length: ROUNDS }, () => figuresFrom(node, new URL("load.js", import.meta.url), []));
  const head = ["bare storage, µs of CPU", "`requestScope` adds, µs", "`requestScope` ×", "a second bare storage ×"];
  const heap = (kind) => figuresFrom(node, new URL("heap.js", import.meta.url), [kind]);
  const heapHead = [
    "while",
    "few requests",
    "live heap, KiB",
    "many requests",
    "live heap, KiB",
    "many ÷ few",
    "bytes for each further request",
  ];
  return [
    { head, rows: [medians(rounds)] },
    {
      head: heapHead,
      rows: [
        ["an edit is on probation", ...heap("probation")],
        ["a canary runs", ...heap("canary")],
      ],
    },
  ];
}

import { VeranoError } from "../../errors/verano-error.js";
import { ignore } from "../../platform/promises.js";
import type { Cell } from "../model/cell.js";

const FIRST_PROBE = 64;
const PROBE_EVERY = 16;
/**
 * A call with this many arguments takes 64 KiB of stack. V8 needs 40 KiB to compile a function, and the rest is for the
 * levels of the graph up to the next probe.
 */
const PROBE_ARGUMENTS = 8192;
let probeArguments: undefined[] | undefined;

/**
 * Refuses to go deeper while there is still stack to fail cleanly on. A real overflow could strike in the middle of the
 * graph's bookkeeping, and inside a promise hook it ends the process.
 */
export function requireStackRoom(depth: number, cell: Cell): void {
  if (depth >= FIRST_PROBE && depth % PROBE_EVERY === 0) probe(depth, cell.declaration.name);
}

function probe(depth: number, component: string): void {
  probeArguments ??= new Array<undefined>(PROBE_ARGUMENTS).fill(undefined);
  try {
    Reflect.apply(ignore, undefined, probeArguments);
  } catch {
    throw new VeranoError(
      "BUILD_FAILED",
      `The graph is too deep for the stack: ${component} is ${depth} components down. ` +
        "Build the lower part first, as start(Lower, Upper) does, or run Node with a larger --stack-size.",
      { path: [component] },
    );
  }
}

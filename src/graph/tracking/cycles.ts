import { formatPath, VeranoError } from "../../errors/verano-error.js";
import type { Cell } from "../model/cell.js";
import type { Node } from "../model/node.js";
import { State } from "../model/outcome.js";

/** The chain of unfinished builds by which `from` waits for `target`, both included, if there is one. */
export function waitingChain(from: Node, target: Node): Node[] | undefined {
  const reachedFrom = new Map<Node, Node | undefined>([[from, undefined]]);
  for (const node of reachedFrom.keys()) {
    if (node === target) {
      const chain: Node[] = [];
      for (let on: Node | undefined = node; on; on = reachedFrom.get(on)) chain.unshift(on);
      return chain;
    }
    for (const need of [...(node.needs ?? []), ...(node.lives ?? [])])
      if (isUnsettled(need) && !reachedFrom.has(need)) reachedFrom.set(need, node);
  }
  return undefined;
}

/** Whether awaiting the node's value, or a promise inside it, may wait for a build. */
export function isUnsettled(node: Node): boolean {
  return node.state < State.Ready || (node.finishedEarly && node.state === State.Ready);
}

export function cycleError(cells: readonly Cell[]): VeranoError {
  const names = cells.map(({ declaration }) => declaration.name);
  return new VeranoError(
    "CYCLE",
    `Components need one another in a cycle: ${formatPath(names)}. Break it: let one of them hold the other's component, ` +
      "and call instance() when it uses the object, not in its factory.",
    { path: names.slice(0, 1) },
  );
}

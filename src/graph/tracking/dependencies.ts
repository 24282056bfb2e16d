import type { Read } from "../../props/reads/read.js";
import { chosenCells, type Node } from "../model/node.js";
import { State } from "../model/outcome.js";

/** Visits the needs and reads of a node, and also those of the transients and failed builds that belong to it. */
export function eachDependency(node: Node, onNeed: (need: Node) => void, onRead?: (read: Read) => void): void {
  // This is a set because several of these nodes may have asked for the same failed build.
  const parts = new Set([node]);
  for (const part of parts) {
    if (onRead) part.reads?.forEach(onRead);
    for (const need of part.needs ?? []) {
      onNeed(need);
      if (!need.shared) parts.add(need);
    }
  }
}

/** The builds that a finished node asked for and did not wait for. */
export function unfinishedNeeds(node: Node): Node[] {
  const unfinished: Node[] = [];
  if (node.finishedEarly) eachDependency(node, (need) => need.state < State.Ready && unfinished.push(need));
  return unfinished;
}

/** The nodes, with all that they need however deep, and the objects that their handles now lead to. */
export function withDependencies(nodes: Iterable<Node>): Set<Node> {
  const reached = new Set(nodes);
  for (const { needs = [], lives = [] } of reached) {
    for (const need of needs) reached.add(need);
    for (const { cell } of lives) {
      const current = chosenCells(cell.declaration.one.current)[0]?.current;
      if (current !== undefined) reached.add(current);
    }
  }
  return reached;
}

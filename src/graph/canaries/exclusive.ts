import type { VeranoError } from "../../errors/verano-error.js";
import type { Catalog } from "../generations/catalog.js";
import { type Canary, canaryOf, currentSplit } from "../model/canary.js";
import { Cell } from "../model/cell.js";
import { Asked } from "../model/demand.js";
import { chosenCells, type Node } from "../model/node.js";
import { withDependencies } from "../tracking/dependencies.js";
import type { Canaries } from "./canaries.js";

/** The current objects that only canaries need, their own included, each with those canaries. */
export function exclusiveToCanaries({ components }: Canaries, catalog: Catalog): Map<Node, Canary[]> {
  const exclusive = new Map<Node, Canary[]>();
  for (const split of [...components].map(currentSplit)) {
    if (split === undefined) continue;
    const roots = [split[1], ...split.canary.needs].flatMap(({ current }) => current ?? []);
    for (const node of withDependencies(roots)) exclusive.set(node, [...(exclusive.get(node) ?? []), split.canary]);
  }
  if (exclusive.size === 0) return exclusive;
  const others = catalog.all().filter((node) => !exclusive.has(node) || isAskedFor(node));
  for (const node of withDependencies(others)) exclusive.delete(node);
  return exclusive;
}

/** Withdraws the canaries that the object's error counts against, and tells whether nothing else needs the object. */
export function blameCanaries(canaries: Canaries, catalog: Catalog, node: Node, error: VeranoError): boolean {
  const exclusive = exclusiveToCanaries(canaries, catalog).get(node);
  for (const canary of exclusive ?? [canaryOf(node)]) if (canary !== undefined) canaries.withdraw(canary, error);
  return exclusive !== undefined;
}

/** The objects of withdrawn canaries that no swap has ended yet, and that nothing else uses. */
export function withdrawnCells(canaries: Canaries, catalog: Catalog): Cell[] {
  const nodes = [...canaries.components].flatMap((declaration) => currentSplit(declaration)?.[1].current ?? []);
  const withdrawn = nodes.filter((node) => canaryOf(node)?.withdrawn);
  const exclusive = withdrawn.length > 0 ? exclusiveToCanaries(canaries, catalog) : undefined;
  return withdrawn.filter((node) => exclusive!.has(node)).map(({ cell }) => cell);
}

/** Whether it is what code outside singletons gets for a way in which it has asked, canaries aside. */
export function isAskedFor({ cell }: Node): boolean {
  const leadsHere = (choice: Cell | readonly Cell[], most: number): boolean =>
    choice instanceof Cell
      ? choice === cell || chosenCells(choice.current).slice(0, most).includes(cell)
      : choice.includes(cell);
  return cell.declaration.demands.some(
    (demand) =>
      (demand.asked() & Asked.One && leadsHere(demand.choice("one"), 1)) ||
      (demand.asked() & Asked.All && leadsHere(demand.choice("all"), Infinity)),
  );
}

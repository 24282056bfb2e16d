import type { CanaryEntry } from "../../props/model/table.js";
import { Comparison } from "../../requests/comparison.js";
import type { Cell } from "./cell.js";
import type { Declaration } from "./declaration.js";
import { chosenCells, Node } from "./node.js";
import type { Place } from "./place.js";

/** One `<canary>`, for as long as its element names the same qualifier. */
export class Canary {
  /** The name of its component once that is in use, and until then that of its entry. */
  component: string;
  /** Whether it names the usual instance, and so is no canary. */
  isUsual = false;
  withdrawn = false;
  /** Its requests and the usual instance's, since its entry was last edited. */
  comparison: Comparison;
  /** For a scoped one, the singletons that its factory has asked for. */
  readonly needs = new Set<Cell>();

  constructor(
    readonly entry: string,
    public rule: CanaryEntry,
    earlier: Canary | undefined,
  ) {
    this.component = entry;
    this.comparison = new Comparison(earlier?.comparison);
  }
}

/** The result of a choice that has a canary. `rule` is the canary's as the choice's generation has it. */
export type Split = readonly [usual: Cell, canary: Cell] & { readonly canary: Canary; readonly rule: CanaryEntry };

export function asSplit(cells: readonly Cell[]): Split | undefined {
  return cells.length === 2 && "canary" in cells ? (cells as Split) : undefined;
}

export function currentSplit(declaration: Declaration): Split | undefined {
  return declaration.hasHadCanary ? asSplit(chosenCells(declaration.one.current)) : undefined;
}

/** The canary whose object it is. One that is being built is judged by the generation that builds it. */
export function canaryOf({ cell, generation }: Node): Canary | undefined {
  const { hasHadCanary, one } = cell.declaration;
  const split = hasHadCanary ? asSplit(chosenCells(generation?.own.get(one) ?? one.current)) : undefined;
  return split?.[1] === cell ? split.canary : undefined;
}

/** The canary whose factory the place is, or builds a transient for. */
export function canaryAt(place: Place | undefined): Canary | undefined {
  let canary: Canary | undefined;
  for (let on = place; canary === undefined && on instanceof Node; on = on.outer) canary = canaryOf(on);
  return canary;
}

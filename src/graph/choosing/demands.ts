import { VeranoError } from "../../errors/verano-error.js";
import type { Cell } from "../model/cell.js";
import type { Declaration } from "../model/declaration.js";
import { Asked, type Demand } from "../model/demand.js";
import { labelOf } from "../model/labels.js";
import { nextOf } from "./choices.js";

/** Records, on each component's declaration, how code outside singletons has asked for that component. */
export class Demands {
  /** Grows whenever such code asks in a new way, which a swap in progress must notice. */
  count = 0;
  /** What `count` was when each last asked in a new way. */
  readonly serials = new WeakMap<Demand, number>();
  private readonly followed = new WeakSet<Cell>();

  note(declaration: Declaration, demand: Demand): void {
    if (!declaration.demands.includes(demand)) declaration.demands = declaration.demands.concat(demand);
    this.serials.set(demand, this.count);
    this.count++;
  }

  /**
   * Records that code outside singletons called the `next()` of this cell's factory, as an object that kept it may do.
   */
  noteNext(cell: Cell): void {
    if (this.followed.has(cell)) return;
    this.followed.add(cell);
    this.note(cell.declaration, {
      choice: () => nextOf(cell),
      noCandidate: () => endOfChain(cell),
      asked: () =>
        cell.current !== undefined || cell.declaration.lifetime !== "singleton" ? Asked.One | Asked.Required : 0,
      clearCache: () => undefined,
      forget: () => this.followed.delete(cell),
    });
  }
}

export function endOfChain(cell: Cell): VeranoError {
  return new VeranoError(
    "NO_CANDIDATE",
    `${labelOf(cell)} called next(), but no eligible implementation ranks after it. End the chain with one that has ` +
      "no condition and does not call next().",
  );
}

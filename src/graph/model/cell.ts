import type { Declaration } from "./declaration.js";
import type { Instance } from "./instances.js";
import type { Node } from "./node.js";

/**
 * The slot of one computation, through all generations. With an instance, it computes that instance's object. With none
 * it is a choice: it computes which cells to use, and so is tracked, cached and swapped exactly as an object is.
 */
export class Cell {
  readonly pinned: boolean;
  /** Its node in the current generation. Scoped and transient objects never sit here. */
  current: Node | undefined = undefined;
  /** Whether its factory has ever returned a promise. */
  isAsync = false;
  /** The choice behind `next()`, once it is asked for. */
  next: Cell | undefined = undefined;
  /** Whether its factory is on the call stack. */
  isOnStack = false;

  constructor(
    readonly declaration: Declaration,
    readonly instance: Instance | undefined,
  ) {
    this.pinned = instance !== undefined && instance.pinned && declaration.lifetime === "singleton";
  }
}

/** The cells that `with(…)` chooses for `instance()` and for `all()`. */
export interface FixedCells {
  readonly one: readonly Cell[];
  readonly all: readonly Cell[];
}

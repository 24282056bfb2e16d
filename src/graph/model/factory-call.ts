import type { Reader } from "../../props/reads/read.js";
import type { Cell } from "./cell.js";
import type { Node } from "./node.js";
import type { Scope } from "./scope.js";

/** One call of a factory. It is a node, or on the fast path something cheaper that becomes one when it must. */
export interface FactoryCall extends Reader {
  readonly cell: Cell;
  readonly scope: Scope | undefined;
  /** The call that an unshared object is made for. */
  consumer(): FactoryCall | undefined;
  toNode(): Node;
}

import type { VeranoError } from "../../errors/verano-error.js";
import type { Cell } from "./cell.js";

/**
 * One way in which code outside singletons (a request handler, say) has asked for a component. A swap cannot run that
 * code in advance, so it repeats the request in the draft, to check that it can still be met.
 */
export interface Demand {
  /** The choice that decides which instances are used, or the cells that `with(…)` fixed. */
  choice(way: "one" | "all"): Cell | readonly Cell[];
  /** The error that explains why no instance is eligible. */
  noCandidate(): VeranoError;
  /** A set of `Asked` bits. */
  asked(): number;
  /** Forgets the object or cell that the selector has cached for the next `instance()`. */
  clearCache(): void;
  /** Forgets that the component was ever asked for, because it has been evicted. */
  forget(): void;
}

/**
 * How a component was asked for. `One` is `instance()` or `optional()`, `All` is `all()` or `named()`, and `Created` is
 * `create()`. `Required` is added where the caller fails if no instance is eligible. `Handle` is the use of a handle,
 * which binds no swap: whoever took the handle does.
 */
export const Asked = { One: 1, All: 2, Created: 4, Required: 8, Handle: 16 } as const;

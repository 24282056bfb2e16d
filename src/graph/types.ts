/** The records that the layers above may import. Most are opaque to them, and are only passed back to the graph. */
export type { FixedCells } from "./model/cell.js";
export { Declaration } from "./model/declaration.js";
export type { Instance, Instances } from "./model/instances.js";
export { type Outcome, givenOutcome } from "./model/outcome.js";
export type { Place } from "./model/place.js";
export type { GivenValues, Scope } from "./model/scope.js";
export type { Observer, Reviewer, Settings, Witness } from "./model/settings.js";
export type { Use } from "./reporting/usage.js";
export type { Mark, SwapRequest } from "./swapping/change.js";
export type { SwapResult } from "./swapping/swap.js";
export { noHandle } from "./building/build-errors.js";
export { canaryCell } from "./canaries/canaries.js";

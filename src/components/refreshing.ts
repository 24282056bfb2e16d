import { VeranoError } from "../errors/verano-error.js";
import type { Selector } from "../graph/selector.js";

/**
 * Swaps a component's object. With `wantsResult`, gives the new one, or throws why there is none yet. `select` gives the
 * component's selector anew, as its key may have been evicted by the time that the swap starts.
 */
export function refresh(select: () => Selector, wantsResult: boolean): unknown {
  const { graph, declaration, given } = select().registration();
  const { name } = declaration;
  graph.requireOutsideWork(wantsResult ? "refreshed()" : "refresh()");
  if (!graph.isOpen()) throw graph.phase.closedError(`${name} was refreshed`, [name]);
  if (given !== undefined) return given.value;
  const { report, error } = graph.swap({ refreshed: () => select().chosen() });
  if (!wantsResult) return undefined;
  if (error !== undefined) throw error;
  if (report !== undefined) return graph.outside(() => select().instance());
  throw new VeranoError(
    "NOT_READY",
    `${name} is being refreshed, but must wait for an async factory or another swap. ` +
      "Call refresh(), await context.settled(), and then instance().",
    { path: [name] },
  );
}

import type { Wire } from "../contracts/app-context.js";
import { Selector } from "../graph/selector.js";
import type { Declaration, FixedCells, Instance } from "../graph/types.js";
import { requireWire } from "../wires/built-in-wire.js";
import type { Candidates } from "../wires/candidates.js";

/** A component's selectors for `with(…)`, by the implementations that they match, so that equal calls share one. */
const narrowed = new WeakMap<Declaration, Map<string, Selector>>();

/**
 * The selector that chooses by these wires. If nothing matches them, it fails when it is used rather than here, because
 * `with(…)` may be called in a constructor, which only declares.
 */
export function narrow(selector: Selector, wires: readonly Wire[]): Selector {
  for (const wire of wires) requireWire("Each argument of with()", wire);
  if (wires.length === 0) return selector;
  const registration = selector.registration();
  const { declaration } = registration;
  const instances = declaration.instances as Candidates;
  const matching = instances.carrying(wires);
  if (matching.length === 0) {
    return new Selector(registration, () => {
      throw instances.noMatch(wires);
    });
  }
  const known = narrowed.get(declaration) ?? new Map<string, Selector>();
  narrowed.set(declaration, known);
  const id = matching.map(({ position }) => position).join();
  if (!known.has(id)) {
    const first = matching.reduce((a, b) => (b.position < a.position ? b : a));
    const cellsOf = (wanted: readonly Instance[]): FixedCells["all"] =>
      declaration.cells.filter(({ instance }) => wanted.includes(instance!));
    known.set(id, new Selector(registration, constant({ one: cellsOf([first]), all: cellsOf(matching) })));
  }
  return known.get(id)!;
}

/** This is a separate function so that the closure does not keep the variables of `narrow` alive. */
function constant<T>(value: T): () => T {
  return () => value;
}

import { didYouMean } from "../../errors/suggestion.js";
import { VeranoError } from "../../errors/verano-error.js";
import type { Cell } from "../model/cell.js";
import type { Declaration } from "../model/declaration.js";
import { Node, singletonOf } from "../model/node.js";
import type { Outcome } from "../model/outcome.js";
import type { Place } from "../model/place.js";
import { isAlive, nodesOf, type Scope } from "../model/scope.js";

/** Up to this many objects in a scope, a linear search beats a Map. */
export const FEW_OBJECTS = 16;

/** A component, as values are given for it. */
export interface Givable {
  readonly declaration: Declaration;
  /** What its class is known by among given values. */
  readonly type: object;
  /** The value given for the whole context. */
  readonly given: Outcome | undefined;
}

export function givenIn(scope: Scope | undefined, { declaration, type, given }: Givable): Outcome | undefined {
  const givenValues = scope?.givenValues;
  return givenValues?.get(declaration) ?? givenValues?.get(type) ?? given;
}

/** The scope in which code asks for a scoped component. */
export function scopeOf({ name }: Declaration, place: Place | undefined): Scope {
  if (place?.tracked) throw captive(name, place);
  if (isAlive(place?.scope)) return place.scope;
  throw new VeranoError(
    "NO_SCOPE",
    `${name} is scoped, but was asked for outside any scope. Run the work inside context.scope(() => …), and await it there: ` +
      "a callback that outlives its scope is outside it.",
    { path: [name] },
  );
}

function captive(name: string, place: Place): VeranoError {
  const isWire = place instanceof Node && singletonOf(place)!.cell.instance === undefined;
  const message = isWire
    ? `${name} is scoped, so a wire cannot ask for it: the choice that a wire makes serves all requests. ` +
      "To give some users another implementation, add a <canary> to the component's entry in qualifiers.xml."
    : `${name} is scoped, so a singleton's factory or a wire cannot ask for it: one request's object would serve them all. ` +
      `Hold new ${name}(context) and call instance() in each request, or make the component that needs it scoped.`;
  return new VeranoError("CAPTIVE", message, { path: [name] });
}

/** The scope that a scoped component's object lives in. */
export function homeOf(declaration: Declaration, place: Place | undefined): Scope {
  const nearest = scopeOf(declaration, place);
  const { name, home } = declaration;
  if (home === undefined) return nearest;
  const others: string[] = [];
  for (let scope: Scope | undefined = nearest; scope !== undefined; scope = scope.parent) {
    if (scope.name === home) return scope;
    if (scope.name !== undefined) others.push(scope.name);
  }
  throw new VeranoError(
    "NO_SCOPE",
    `${name} lives in a scope named "${home}", and none is open here.${didYouMean(home, others)} ` +
      `Run the work inside context.scope(() => …, { name: "${home}" }).`,
    { path: [name] },
  );
}

/** The scope's object for the cell, if it has one. */
export function scopedNode(scope: Scope, cell: Cell): Node | undefined {
  const nodes = nodesOf(scope);
  if (nodes.length <= FEW_OBJECTS) {
    for (const node of nodes) if (node.cell === cell && node.shared) return node;
    return undefined;
  }
  scope.index ??= new Map(nodes.filter(({ shared }) => shared).map((node) => [node.cell, node]));
  const node = scope.index.get(cell);
  return node?.shared ? node : undefined;
}

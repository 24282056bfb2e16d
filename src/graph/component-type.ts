import type { Selector } from "./selector.js";

export const NO_NAME = "(anonymous)";

/**
 * The key of the method that gives a component's selector. It is a symbol, so that no member of a subclass can collide
 * with it.
 */
export const SELECT = Symbol("verano.select");

/** The selector of a component object; `undefined` for anything else. */
export function selectorOf(candidate: unknown): Selector | undefined {
  return (candidate as { [SELECT]?(): Selector } | null | undefined)?.[SELECT]?.();
}

/** Whether it is a subclass of one of the component classes. */
export function isComponentClass(candidate: unknown): candidate is ComponentType {
  return typeof candidate === "function" && SELECT in Object(candidate.prototype);
}

/** A component class, typed for code that inspects it and never constructs it. */
export interface ComponentType {
  readonly name: string;
  readonly length: number;
  readonly prototype: object;
  readonly componentName?: unknown;
  readonly scope?: unknown;
}

/**
 * The class's own `static componentName`, else its class name. An inherited `componentName` is ignored, because it
 * would give two classes the same name.
 */
export function nameOf(type: ComponentType): string {
  const own = Object.hasOwn(type, "componentName") ? type.componentName : undefined;
  return (typeof own === "string" && own) || type.name || NO_NAME;
}

import type { AppContext, Wire } from "../contracts/app-context.js";
import { badArgument, ignoreRejection } from "../errors/arguments.js";
import { isOfAnotherCopy, markAsOurs } from "../errors/copies.js";
import { classNameOf } from "../errors/naming.js";
import { util } from "../platform/node-modules.js";
import { isClass } from "../platform/values.js";

/** What Verano's own wires have in common: they can say what they ask for, and be compared. */
export abstract class BuiltInWire implements Wire {
  static {
    markAsOurs(this);
  }

  /** Private, as the value of a `PropertyWire` may be a secret. */
  readonly #terms: readonly unknown[];

  /** @internal */
  constructor(...terms: readonly unknown[]) {
    this.#terms = terms;
  }

  abstract isActive(context: AppContext, component: string): boolean;

  /** @internal The wire as its user wrote it. */
  abstract describe(): string;

  /** @internal */
  equals(other: Wire): boolean {
    if (!(other instanceof BuiltInWire) || other.constructor !== this.constructor) return false;
    const terms = other.#terms;
    const same = (term: unknown, index: number): boolean =>
      term === terms[index] || (isWire(term) && isWire(terms[index]) && areEqual(term, terms[index]));
    return terms.length === this.#terms.length && this.#terms.every(same);
  }
}

export function isWire(candidate: unknown): candidate is Wire {
  return typeof (candidate as Partial<Wire> | null | undefined)?.isActive === "function";
}

export function requireWire(what: string, candidate: unknown): void {
  if (!isWire(candidate) || isOfAnotherCopy(candidate))
    throw badArgument(
      what,
      'a wire, such as new ProfileWire("prod")',
      candidate,
      isClass(candidate) ? "Put new before it." : "",
    );
}

/** A user's wires are equal when they are of one class and have equal fields. */
export function areEqual(a: Wire, b: Wire): boolean {
  return a === b || (a instanceof BuiltInWire ? a.equals(b) : util.isDeepStrictEqual(a, b));
}

export function describeWire(wire: Wire): string {
  if (wire instanceof BuiltInWire) return wire.describe();
  return classNameOf(wire) ?? "its own wire";
}

/** Runs a wire. A promise is refused, because it would count as true whatever it resolved to. */
export function isActive(wire: Wire, context: AppContext, component: string): boolean {
  const active: unknown = wire.isActive(context, component);
  if (!util.types.isPromise(active)) return Boolean(active);
  ignoreRejection(active);
  throw badArgument(
    `The result of isActive(), in a wire of ${component},`,
    "true or false",
    active,
    "Move the async work into a factory.",
  );
}

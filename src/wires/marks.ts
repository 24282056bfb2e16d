import { badArgument } from "../errors/arguments.js";
import { nameOf } from "../graph/component-type.js";
import { BuiltInWire } from "./built-in-wire.js";

/** A wire that says something about its implementation, and sets no condition. */
export abstract class Mark extends BuiltInWire {
  isActive(): boolean {
    return true;
  }
}

/** Names an implementation, for qualifiers.xml, `with(…)` and `named()`. A class stands for its name. */
export class QualifierWire extends Mark {
  /** @internal */
  readonly name: string;

  constructor(name: string | (abstract new (...args: never[]) => unknown)) {
    const text: unknown = typeof name === "function" ? nameOf(name) : name;
    if (typeof text !== "string" || text === "")
      throw badArgument("The argument of QualifierWire", "a name or a class", name);
    super(text);
    this.name = text;
  }

  /** @internal */
  describe(): string {
    return `QualifierWire(${JSON.stringify(this.name)})`;
  }
}

/** Ranks an implementation: a lower number goes first, and an implementation with none goes last. */
export class PriorityWire extends Mark {
  /** @internal */
  readonly priority: number;

  constructor(priority: number) {
    if (!Number.isFinite(priority)) throw badArgument("The argument of PriorityWire", "a finite number", priority);
    super(priority);
    this.priority = priority;
  }

  /** @internal */
  describe(): string {
    return `PriorityWire(${this.priority})`;
  }
}

/** Ranks an implementation before every priority. */
export class PrimaryWire extends Mark {
  /** @internal */
  describe(): string {
    return "PrimaryWire()";
  }
}

/**
 * Exempts a singleton from swaps: once built, it stays built and chosen. Use it for an object that owns a port or a
 * lock. Name it in `start()`: if a swap is the first to build it and other code asks for it meanwhile, it stays, with
 * the edit's values, even if that swap is refused.
 */
export class PinnedWire extends Mark {
  /** @internal */
  describe(): string {
    return "PinnedWire()";
  }
}

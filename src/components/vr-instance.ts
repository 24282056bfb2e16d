import type { Wire } from "../contracts/app-context.js";
import type { BuildTools } from "../contracts/build.js";
import { markAsOurs } from "../errors/copies.js";

/** What `VrCloseableInstance` can close. */
export type Closeable = AsyncDisposable | Disposable | { close(): unknown };

/**
 * One way to build a component's object: a factory, and the wires that say when it applies. `Next` is what the
 * factory's `next()` gives; a component's constructor infers it.
 */
export class VrInstance<out T, Next = never> {
  static {
    markAsOurs(this);
  }

  /** @internal */
  declare readonly factory: (build: BuildTools<never>) => T;
  /** @internal */
  declare readonly wires: readonly Wire[];
  /** Never set. It makes an implementation of the wrong type a compile error. */
  declare protected readonly builds?: T;

  constructor(factory: (build: BuildTools<Next>) => T, ...wires: readonly Wire[]) {
    this.factory = factory;
    this.wires = wires;
  }
}

/**
 * An implementation that also closes its value, by the first of `Symbol.asyncDispose`, `Symbol.dispose` and `close()`
 * that it has.
 */
export class VrCloseableInstance<out T, Next = never> extends VrInstance<T, Next> {
  // The constraint is on the factory, so that the component's own type need not mention closing.
  constructor(factory: (build: BuildTools<Next>) => T & (Closeable | Promise<Closeable>), ...wires: readonly Wire[]) {
    super(factory, ...wires);
  }
}

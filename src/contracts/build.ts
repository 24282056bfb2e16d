import type { PropsView } from "../props/views/props-view.js";
import type { AppContext, ComponentClass } from "./app-context.js";

/** The core of a factory's argument, for a factory that a test calls with a fake one. */
export interface Build<Next = never> {
  /** Registers clean-up, such as `pool.end()`. Last registered runs first, also when the factory later fails. */
  readonly onClose: (closer: () => unknown) => void;
  /**
   * Registers a function that stops the object from taking new work, such as `server.close()`. It runs when the object
   * is retired or the context begins to close, and is awaited together with the open scopes.
   */
  readonly onStop: (stopper: () => unknown) => void;
  /** The value of the next eligible implementation in rank: for decorators and chains of responsibility. */
  readonly next: () => Next;
  /** In a transient, the name of the component that it is being built for; `undefined` when there is none. */
  readonly consumer: string | undefined;
}

/** The one argument of a factory. It may be destructured, and its members stay usable after the factory has returned. */
export interface BuildTools<Next = never> extends Build<Next> {
  /** `context.get`, bound. What the factory asks for is tracked; a later call gives the object that is current then. */
  readonly get: <T>(component: ComponentClass<T>) => T;
  /** `context.live`, bound. The factory is not run again when that object is replaced, unless it uses the handle. */
  readonly live: <T>(component: ComponentClass<T>) => T;
  /** The view of the `app` properties. */
  readonly props: PropsView;
  readonly context: AppContext;
  /**
   * Registers a function that begins outside work, such as listening or consuming. It runs when the object becomes
   * current, after the `onStart` of what it depends on; so never for a refused swap or a rehearsal. Nor does it run for
   * a singleton that serves only requests from before a swap. A singleton's hook runs in no scope, and what it reads is
   * not tracked.
   */
  readonly onStart: (starter: () => unknown) => void;
  /**
   * Registers a singleton's probe, such as `() => pool.query("select 1")`, which fails by throwing, rejecting or
   * returning `false`. `start()`, a swap and a rehearsal run it before they accept the object, and `health()` at any time.
   */
  readonly onCheck: (probe: () => unknown) => void;
}

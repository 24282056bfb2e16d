import type { Generation } from "./generation.js";
import type { Scope } from "./scope.js";
import type { TrackedRequest } from "./tracked-request.js";

/** Where code runs: in a factory, a scope, or a hook. It decides what that code sees, and what is recorded of it. */
export interface Place {
  /** The generation that the code sees; `undefined` means whichever is current. */
  readonly generation: Generation | undefined;
  readonly scope: Scope | undefined;
  /** True inside the factory of a singleton or a wire, which a swap can run again. */
  readonly tracked: boolean;
  /** A callback may run after its place has ended. It then acts as code in `outer`. */
  readonly ended: boolean;
  readonly outer: Place | undefined;
}

/**
 * A place that only says which generation the code sees, and records nothing. Hooks and the graph's own work run in
 * one.
 */
export class PlainPlace implements Place {
  readonly scope = undefined;
  ended = false;
  readonly outer = undefined;

  constructor(
    readonly generation: Generation | undefined,
    readonly tracked: boolean,
    /** For an `onStart`, the name of its component. */
    readonly starting?: string,
    /** For a closer of a scope's object, the request of that scope. */
    readonly request?: TrackedRequest,
  ) {}
}

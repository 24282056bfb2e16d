import type { Build } from "../contracts/build.js";
import type { Cell, Node, Place, Scope } from "./model.js";

/** The current factory of a transient or scoped component, and whether it may run with no node. */
export class BareFactory {
  /** How many builds must go the long way before it runs bare. */
  detours: number;
  readonly call: (build: Build) => unknown;

  constructor(
    readonly cell: Cell,
    readonly toolsOf: (run: BareRun) => Build,
  ) {
    const { factory, closeable } = cell.recipe!;
    this.detours = factory.length === 0 && !closeable ? 0 : Infinity;
    this.call = factory;
  }
}

/** The one place of a bare factory and all those inside it. It is never a place itself, and only points to the one that holds. */
export class StandIn implements Place {
  readonly generation = undefined;
  readonly scope = undefined;
  readonly tracked = false;
  readonly over = true;
  outer: Place | undefined;
  /** The outermost of them that has returned a promise after all. What follows an `await` in any of them counts as its doing. */
  pending: Node | undefined = undefined;

  constructor(readonly caller: Place | undefined) {
    this.outer = caller;
  }
}

/** One call of a bare factory. */
export class BareRun {
  /** Set if it has been given one while it ran. */
  node: Node | undefined = undefined;

  constructor(
    readonly factory: BareFactory,
    readonly standIn: StandIn,
    readonly parent: BareRun | undefined,
    /** The scope that its object is to live in, unless it is a transient. */
    readonly home: Scope | undefined,
    /** Where its part of the trail begins. */
    readonly mark: number,
  ) {}
}

/** A wrapper such as `(...args) => real(...args)` takes an argument without declaring one. This makes the real one when it is used. */
export class LateTools implements Build {
  readonly #run: BareRun;

  constructor(run: BareRun) {
    this.#run = run;
  }

  get onClose(): Build["onClose"] {
    return this.#tools().onClose;
  }

  get onStop(): Build["onStop"] {
    return this.#tools().onStop;
  }

  get next(): Build["next"] {
    return this.#tools().next;
  }

  get consumer(): string | undefined {
    return this.#tools().consumer;
  }

  #tools(): Build {
    return this.#run.factory.toolsOf(this.#run);
  }
}

import type { Build } from "../contracts/build.js";
import type { Cell, Node, Place, Scope } from "./model.js";

/** The current factory of a transient or scoped component, and whether it may run with no node. */
export class BareFactory {
  /** How many builds must go the long way before it runs bare. */
  detours: number;
  /** While it runs bare: the scope that its object is to live in, and where its part of the trail begins. */
  home: Scope | undefined = undefined;
  mark = 0;
  /** While it runs on after it has been given a node: that node, and the place of its caller. */
  node: Node | undefined = undefined;
  caller: Place | undefined = undefined;
  readonly call: (build: Build) => unknown;
  readonly tools: Build;

  constructor(
    readonly cell: Cell,
    toolsOf: (factory: BareFactory) => Build,
  ) {
    const { factory, closeable } = cell.recipe!;
    this.detours = factory.length === 0 && !closeable ? 0 : Infinity;
    this.call = factory;
    this.tools = new LateTools(() => toolsOf(this));
  }
}

/** A wrapper such as `(...args) => real(...args)` takes an argument without declaring one. This finds its build when it is used. */
class LateTools implements Build {
  readonly #tools: () => Build;

  constructor(tools: () => Build) {
    this.#tools = tools;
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
}

import type { Build } from "../contracts/build.js";
import type { Ambient } from "./ambient.js";
import { type Builder, handOut } from "./builder.js";
import type { Builds } from "./builds.js";
import { type Cell, Node, type Outcome, type Place } from "./model.js";
import type { Settings } from "./settings.js";

/** To give a factory its node late costs more than to begin with one, so one that needed it goes the long way this often. */
const DETOURS = 32;

/** A transient's factory that is synchronous and takes no argument. */
export class PlainFactory {
  /** How many builds must go the long way before it runs bare again. */
  detours = 0;
  /** While it runs: where its part of the trail begins, and its node if it has been given one. */
  mark = 0;
  node: Node | undefined = undefined;
  readonly call: (build: Build) => unknown;
  readonly tools: Build;

  constructor(
    readonly cell: Cell,
    toolsOf: (factory: PlainFactory) => Build,
  ) {
    this.call = cell.recipe!.factory;
    this.tools = new LateTools(() => toolsOf(this));
  }
}

/**
 * A short cut past `Builder.obtain` for transients outside singletons. Most need no record: nothing swaps them, and they
 * have nothing to close. So their factories run bare, which saves a node and a turn of `AsyncLocalStorage` each. At the
 * first sign that one does more (it reads a property, builds anything else, fails), all that are on the stack get their
 * nodes after all, and end as any build does.
 */
export class PlainTransients {
  /** The factories on the stack that have no node, outermost first. There are `ambient.bare` of them. */
  private readonly running: PlainFactory[] = [];
  /** The singletons that they have asked for, which they must hold if they turn out to need closing. */
  private readonly trail: Node[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly ambient: Ambient,
    private readonly builds: Builds,
    private readonly builder: Builder,
  ) {
    ambient.clothe = () => this.clothe();
  }

  /** The short cut for later builds of a transient that has just been built the long way, without waiting. */
  learn(cell: Cell, known: PlainFactory | undefined): PlainFactory | undefined {
    if (known !== undefined) {
      if (known.detours > 0) known.detours--;
      return known;
    }
    const { factory, closeable } = cell.recipe!;
    return factory.length === 0 && !closeable && this.settings.intercept === undefined ? new PlainFactory(cell, this.toolsOf) : undefined;
  }

  /** Gives the value of a built singleton to a bare factory. */
  lend(warm: Outcome): unknown {
    if (warm instanceof Node) this.trail.push(warm);
    return warm.value;
  }

  canRun(factory: PlainFactory): boolean {
    return factory.detours === 0 && !this.settings.observer.hearsBuilt;
  }

  run(factory: PlainFactory): unknown {
    const { ambient, trail } = this;
    const { cell, call, tools } = factory;
    ambient.push(cell);
    ambient.unrest++;
    this.running[ambient.bare++] = factory;
    factory.mark = trail.length;
    let value: unknown;
    try {
      value = call(tools);
    } catch (cause) {
      throw this.builds.failed(this.takeNode(factory), cause);
    }
    if (factory.node !== undefined || value instanceof Promise) return this.endWithNode(factory, value);
    ambient.pop(cell);
    ambient.unrest--;
    if (--ambient.bare === 0) while (trail.length > 0) trail.pop();
    return value;
  }

  private endWithNode(factory: PlainFactory, value: unknown): unknown {
    const node = this.takeNode(factory);
    // A bare factory has no place for what follows its `await`s.
    if (value instanceof Promise) factory.detours = Infinity;
    this.builds.returned(node, value);
    return handOut(node);
  }

  /** Takes a factory that has ended off the stack, and gives its node. */
  private takeNode(factory: PlainFactory): Node {
    if (factory.node === undefined) this.clothe();
    const node = factory.node!;
    factory.node = undefined;
    this.ambient.storage.enterWith(node.outer);
    this.ambient.pop(factory.cell);
    return node;
  }

  /** Gives each bare factory its node, and makes the innermost the place of the running code. */
  private clothe(): void {
    const { ambient } = this;
    const running = this.running.slice(0, ambient.bare);
    const trail = this.trail.splice(0);
    ambient.unrest -= ambient.bare;
    ambient.bare = 0;
    let place: Place | undefined = ambient.place();
    for (const [index, factory] of running.entries()) {
      factory.detours = DETOURS;
      place = factory.node = this.builder.adopt(factory.cell, place, trail.slice(factory.mark, running[index + 1]?.mark));
    }
    ambient.storage.enterWith(place);
  }

  /** Only a wrapper such as `(...args) => real(...args)` takes an argument without declaring one. */
  private readonly toolsOf = (factory: PlainFactory): Build => {
    const place = this.ambient.place();
    return this.builder.toolsFor(factory.node ?? this.builder.finished(factory.cell, place));
  };
}

/** A factory's argument that finds out which build it belongs to only when it is used. */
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

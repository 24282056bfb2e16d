import type { Build } from "../contracts/build.js";
import type { Ambient } from "./ambient.js";
import { BareFactory, BareRun, LateTools, StandIn } from "./bare-run.js";
import { BuildTools } from "./build-tools.js";
import { type Builder, handOut } from "./builder.js";
import type { Builds } from "./builds.js";
import { keepsOpen } from "./closer.js";
import { settle } from "./homes.js";
import { type Cell, finishedNode, type Node, type Scope, State } from "./model.js";
import type { Settings } from "./settings.js";
import type { Visibility } from "./visibility.js";

/** To give a factory its node late costs more than to begin with one, so one that needed it goes the long way this often. */
const DETOURS = 32;

/**
 * A short cut past `Builder.obtain`, for transient and scoped objects while nothing else is being built or drained. No
 * swap rebuilds them, and most only put other objects together. So their factories run bare: with no running node, and
 * with one turn of `AsyncLocalStorage` for a whole tree of them. At the first sign that one does more (it reads a
 * property, builds anything else, fails, returns a promise), all that are on the stack get their nodes after all.
 */
export class BareBuilds {
  /** The innermost run that has no node. With its parents, there are `ambient.bare` of them. */
  private top: BareRun | undefined = undefined;
  /** How many of them build a scoped object, whose needs `graph()` shows. */
  private scoped = 0;
  /** The nodes that they have asked for. */
  private readonly trail: Node[] = [];

  constructor(
    private readonly settings: Settings,
    private readonly ambient: Ambient,
    private readonly visibility: Visibility,
    private readonly builds: Builds,
    private readonly builder: Builder,
  ) {
    ambient.clothe = () => this.clothe();
  }

  /** The short cut for later builds of a cell that has just been asked for the long way. */
  learn(cell: Cell, known: BareFactory | undefined): BareFactory | undefined {
    if (known === undefined) return this.settings.intercept === undefined ? new BareFactory(cell, this.toolsOf) : undefined;
    if (known.detours > 0) known.detours--;
    return known;
  }

  /** Gives the value of a node, which a bare factory then needs. */
  lend(node: Node): unknown {
    if (this.top !== undefined) this.trail.push(node);
    return node.value;
  }

  canRun(factory: BareFactory): boolean {
    return factory.detours === 0 && !factory.cell.isAsync && !this.settings.observer.hearsBuilt;
  }

  /** `home` is the caller's own scope, for a scoped component. */
  run(factory: BareFactory, home: Scope | undefined): unknown {
    if (this.top !== undefined) return this.call(factory, home, this.top.standIn);
    const { ambient } = this;
    const standIn = new StandIn(home ?? ambient.place());
    ambient.open();
    try {
      return ambient.storage.run(standIn, this.call, factory, home, standIn);
    } finally {
      standIn.outer = standIn.pending ?? standIn.caller;
      ambient.shut();
    }
  }

  private readonly call = (factory: BareFactory, home: Scope | undefined, standIn: StandIn): unknown => {
    const { ambient, trail } = this;
    const { cell, call } = factory;
    ambient.push(cell);
    const run = (this.top = new BareRun(factory, standIn, this.top, home, trail.length));
    ambient.unrest++;
    ambient.bare++;
    if (home !== undefined) this.scoped++;
    let value: unknown;
    try {
      value = call(new LateTools(run));
    } catch (cause) {
      throw this.builds.failed(this.takeNode(run), cause);
    }
    if (run.node !== undefined || value instanceof Promise) return this.endWithNode(run, value);
    ambient.pop(cell);
    ambient.unrest--;
    ambient.bare--;
    this.top = run.parent;
    if (this.scoped > 0) this.record(run, value);
    else if (run.parent === undefined) while (trail.length > 0) trail.pop();
    return value;
  };

  /** Makes a node of a run that has ended, with its part of the trail as its needs. A transient's is only for `graph()`. */
  private record({ factory, home, mark }: BareRun, value: unknown): void {
    const { trail } = this;
    const node = finishedNode(factory.cell, home, ++this.visibility.serial);
    if (trail.length > mark) {
      node.needs = new Array<Node>(trail.length - mark);
      while (trail.length > mark) node.needs[trail.length - mark - 1] = trail.pop()!;
    }
    if (home !== undefined) this.keep(node, home, value);
    this.lend(node);
  }

  private keep(node: Node, home: Scope, value: unknown): void {
    this.scoped--;
    node.shared = true;
    node.value = node.awaited = value;
    let inert = true;
    for (const need of node.needs ?? NONE) {
      if (!keepsOpen(node, need)) continue;
      need.holds++;
      inert &&= need.scope === home;
    }
    settle(home, node);
    home.holds++;
    if (inert) home.inert++;
  }

  private endWithNode(run: BareRun, value: unknown): unknown {
    const node = this.takeNode(run);
    this.builds.returned(node, value);
    if (node.state === State.Pending) run.standIn.pending = node;
    return handOut(node);
  }

  /** Takes a run that has ended off the stack, and gives its node. */
  private takeNode(run: BareRun): Node {
    if (run.node === undefined) this.clothe();
    run.standIn.outer = run.parent?.node ?? run.standIn.caller;
    this.ambient.pop(run.factory.cell);
    return run.node!;
  }

  /** Gives each bare run its node, and makes the innermost the place of the running code. */
  private clothe(): void {
    const { ambient } = this;
    const runs: BareRun[] = [];
    for (let run = this.top; run !== undefined; run = run.parent) runs.push(run);
    const trail = this.trail.splice(0);
    ambient.unrest -= ambient.bare;
    ambient.bare = this.scoped = 0;
    this.top = undefined;
    for (const [index, run] of runs.reverse().entries()) {
      const { factory, standIn, home, mark } = run;
      factory.detours = DETOURS;
      standIn.outer = run.node = this.builder.adopt(factory.cell, standIn.outer, home, trail.slice(mark, runs[index + 1]?.mark));
    }
  }

  /** After a run has ended bare, the argument stands for an object that nothing holds. */
  private readonly toolsOf = (run: BareRun): Build => {
    if (this.top !== undefined) this.clothe();
    if (run.node !== undefined) return this.builder.toolsFor(run.node);
    const node = finishedNode(run.factory.cell, run.standIn.caller?.scope, this.visibility.serial);
    return new BuildTools(this.builder, node, run.home === undefined ? run.parent?.factory.cell.declaration.name : undefined);
  };
}

const NONE: readonly Node[] = [];

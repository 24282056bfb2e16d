import type { Build } from "../contracts/build.js";
import type { Ambient } from "./ambient.js";
import { BareFactory } from "./bare-factory.js";
import { type Builder, handOut } from "./builder.js";
import type { Builds } from "./builds.js";
import { keepsOpen } from "./closer.js";
import { settle } from "./homes.js";
import { type Cell, finishedNode, type Node, type Place, type Scope } from "./model.js";
import type { Settings } from "./settings.js";
import type { Visibility } from "./visibility.js";

/** To give a factory its node late costs more than to begin with one, so one that needed it goes the long way this often. */
const DETOURS = 32;

/**
 * A short cut past `Builder.obtain`, for transient and scoped objects while nothing else is being built or drained. No
 * swap rebuilds them, and most only put other objects together. So their factories run bare, which saves a running node
 * and a turn of `AsyncLocalStorage` each. At the first sign that one does more (it reads a property, builds anything
 * else, fails), all that are on the stack get their nodes after all, and end as any build does.
 */
export class BareBuilds {
  /** The factories on the stack that have no node, outermost first. There are `ambient.bare` of them. */
  private readonly running: BareFactory[] = [];
  /** The shared nodes that they have asked for. */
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

  /** The short cut for later builds of a cell that has just been built the long way, without waiting. */
  learn(cell: Cell, known: BareFactory | undefined): BareFactory | undefined {
    if (known === undefined) return this.settings.intercept === undefined ? new BareFactory(cell, this.toolsOf) : undefined;
    if (known.detours > 0) known.detours--;
    return known;
  }

  /** Gives the value of a shared node, which a bare factory then needs. */
  lend(node: Node): unknown {
    if (this.ambient.bare > 0) this.trail.push(node);
    return node.value;
  }

  canRun(factory: BareFactory): boolean {
    return factory.detours === 0 && !this.settings.observer.hearsBuilt;
  }

  /** `home` is the caller's own scope, for a scoped component. */
  run(factory: BareFactory, home: Scope | undefined): unknown {
    const { ambient, trail } = this;
    const { cell, call, tools } = factory;
    ambient.push(cell);
    ambient.unrest++;
    this.running[ambient.bare++] = factory;
    factory.mark = trail.length;
    factory.home = home;
    let value: unknown;
    try {
      value = call(tools);
    } catch (cause) {
      throw this.builds.failed(this.takeNode(factory), cause);
    }
    if (factory.node !== undefined || value instanceof Promise) return this.endWithNode(factory, value);
    ambient.pop(cell);
    ambient.unrest--;
    ambient.bare--;
    if (home !== undefined) this.keep(factory, home, value);
    else if (ambient.bare === 0) while (trail.length > 0) trail.pop();
    return value;
  }

  /** Makes the value the scope's object. Its part of the trail becomes its needs. */
  private keep(factory: BareFactory, home: Scope, value: unknown): void {
    const { trail } = this;
    const node = finishedNode(factory.cell, home, ++this.visibility.serial);
    factory.home = undefined;
    node.shared = true;
    node.value = node.awaited = value;
    let inert = true;
    if (trail.length > factory.mark) {
      const needs = (node.needs = new Array<Node>(trail.length - factory.mark));
      for (let i = needs.length - 1; i >= 0; i--) {
        const need = (needs[i] = trail.pop()!);
        if (!keepsOpen(node, need)) continue;
        need.holds++;
        inert &&= need.scope === home;
      }
    }
    settle(home, node);
    home.holds++;
    if (inert) home.inert++;
    this.lend(node);
  }

  private endWithNode(factory: BareFactory, value: unknown): unknown {
    const node = this.takeNode(factory);
    // A bare factory has no place for what follows its `await`s.
    if (value instanceof Promise) factory.detours = Infinity;
    this.builds.returned(node, value);
    return handOut(node);
  }

  /** Takes a factory that has ended off the stack, and gives its node. */
  private takeNode(factory: BareFactory): Node {
    if (factory.node === undefined) this.clothe();
    const node = factory.node!;
    this.ambient.storage.enterWith(factory.caller);
    this.ambient.pop(factory.cell);
    factory.node = factory.caller = factory.home = undefined;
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
      factory.caller = place;
      place = factory.node = this.builder.adopt(factory.cell, place, factory.home, trail.slice(factory.mark, running[index + 1]?.mark));
    }
    ambient.storage.enterWith(place);
  }

  /** After its build has ended, the argument stands for an object that nothing holds. */
  private readonly toolsOf = (factory: BareFactory): Build => {
    const place = this.ambient.place();
    return this.builder.toolsFor(factory.node ?? finishedNode(factory.cell, place?.scope, this.visibility.serial));
  };
}

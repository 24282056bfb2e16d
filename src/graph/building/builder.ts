import type { AppContext } from "../../contracts/app-context.js";
import type { BuildTools } from "../../contracts/build.js";
import { type Choices, nextOf } from "../choosing/choices.js";
import { type Demands, endOfChain } from "../choosing/demands.js";
import { linkOnce } from "../closing/links.js";
import type { Generations } from "../generations/generations.js";
import type { Visibility } from "../generations/visibility.js";
import type { Cell } from "../model/cell.js";
import type { Generation } from "../model/generation.js";
import { chosenCells, Node, takeValue } from "../model/node.js";
import { State } from "../model/outcome.js";
import type { Phase } from "../model/phase.js";
import { type Place, PlainPlace } from "../model/place.js";
import { addToScope, isAlive, ROOT_ADVICE } from "../model/scope.js";
import { homeOf, scopedNode } from "../scopes/scope-lookup.js";
import { cycleError, isUnsettled, waitingChain } from "../tracking/cycles.js";
import type { Tracker } from "../tracking/tracker.js";
import type { ActiveBuilds } from "./active-builds.js";
import { closedTo, SWAP_FAILED } from "./build-errors.js";
import { FactoryArgument, type FactoryServices } from "./factory-argument.js";
import type { Following } from "./following.js";

/** Gives a caller the node of a cell, running the factory if there is none, and records who needed whom. */
export class Builder implements FactoryServices {
  readonly get: BuildTools["get"] = (component) => this.context.get(component);

  constructor(
    readonly context: AppContext,
    private readonly tracker: Tracker,
    private readonly generations: Generations,
    private readonly visibility: Visibility,
    private readonly builds: ActiveBuilds,
    private readonly following: Following,
    private readonly choices: Choices,
    private readonly demands: Demands,
    private readonly phase: Phase,
    /** Gives a factory's hook to the part that runs it. */
    readonly addHook: FactoryServices["addHook"],
  ) {}

  /** The long way to an object or a choice. */
  obtain(cell: Cell, place: Place | undefined, shared: boolean): Node {
    return this.runIfNew(this.findOrBegin(cell, place, shared));
  }

  /** A singleton or a choice, for the engine's own work in a generation. */
  obtainIn(generation: Generation, cell: Cell): Node {
    return this.obtain(cell, new PlainPlace(generation, true), true);
  }

  /**
   * The second half of `obtain`. It is on the call stack once for each level of a graph, so it keeps its frame small,
   * and code that a factory calls uses the two halves itself, to allow deep graphs.
   */
  runIfNew(node: Node): Node {
    if (node.state !== State.Running) return node;
    let result: unknown;
    try {
      result =
        node.cell.instance === undefined
          ? this.tracker.storage.run(node, this.choose, node)
          : this.tracker.storage.run(node, node.cell.instance.factory, new FactoryArgument(this, node));
    } catch (cause) {
      this.tracker.pop();
      throw this.builds.failed(node, cause);
    }
    this.tracker.pop();
    return this.builds.returned(node, result);
  }

  next(cell: Cell): unknown {
    const { name, lifetime } = cell.declaration;
    if (this.phase.now === "closed")
      throw this.phase.closedError(`The next implementation of ${name} was asked for`, [name]);
    const place = this.tracker.place();
    const [next] = chosenCells(this.obtain(nextOf(cell), place, true));
    if (next === undefined) throw endOfChain(cell);
    const node = this.runIfNew(this.findOrBegin(next, place, lifetime !== "transient"));
    if (!place?.tracked) this.demands.noteNext(cell);
    return takeValue(node);
  }

  private readonly choose = (node: Node): readonly Cell[] => this.choices.make(node);

  /** The first half of `obtain`. A node that comes back `Running` is new, and on the stack: `runIfNew` must follow. */
  findOrBegin(cell: Cell, place: Place | undefined, shared: boolean): Node {
    const generation = this.generations.seenFrom(place);
    if (generation.discarded) throw closedTo(cell, SWAP_FAILED);
    const caller = place instanceof Node ? place : undefined;
    this.builds.noteStep(caller);
    if (!shared) return this.begin(this.unshared(cell, place, generation), caller);

    const scope =
      cell.instance !== undefined && cell.declaration.lifetime === "scoped"
        ? homeOf(cell.declaration, place)
        : undefined;
    const found = scope ? scopedNode(scope, cell) : this.visibility.find(generation, cell);
    if (found === null)
      throw closedTo(cell, "this scope began before a swap replaced it, and has outlasted drainMs", ROOT_ADVICE);
    if (found !== undefined) return this.reuse(found, caller);

    if (cell.instance !== undefined && this.phase.isPastDraining())
      throw this.phase.closedError(`${cell.declaration.name} was asked for`, [cell.declaration.name]);
    const leader =
      scope || this.builds.pending.size === 0 ? undefined : this.following.leaderFor(cell, generation, caller);
    const node = this.begin(new Node(cell, true, generation, scope, scope === undefined, scope), caller);
    if (scope === undefined) this.visibility.place(generation, node);
    else addToScope(scope, node);
    if (leader !== undefined) this.following.follow(node, leader, new FactoryArgument(this, node));
    return node;
  }

  private unshared(cell: Cell, place: Place | undefined, generation: Generation): Node {
    // The call stack shows no cycle that passes an `await`.
    for (let on = this.builds.pending.size > 0 ? place : undefined; on instanceof Node && !on.ended; on = on.outer) {
      if (on.cell === cell) throw cycleError([...waitingChain(on, place as Node)!.map((node) => node.cell), cell]);
    }
    const scope = isAlive(place?.scope) ? place.scope : undefined;
    return new Node(cell, false, generation, scope, place instanceof Node && place.tracked, place);
  }

  /** Records that code in a place has asked for a node that exists. */
  reuse(node: Node, place: Place | undefined): Node {
    if (node.state === State.Running) throw this.tracker.cycleAt(node.cell);
    if (!(place instanceof Node)) return node;
    const chain = isUnsettled(node) ? waitingChain(node, place) : undefined;
    if (chain !== undefined) throw cycleError([...chain, node].map(({ cell }) => cell));
    linkOnce(place, node);
    return node;
  }

  /** Begins the node of a transient or scoped object whose factory is on the stack already, by the fast path. */
  adopt(cell: Cell, place: Place | undefined): Node {
    const { current } = this.generations;
    const home = cell.declaration.lifetime === "scoped" ? place!.scope : undefined;
    const node =
      home === undefined ? this.unshared(cell, place, current) : new Node(cell, true, current, home, false, home);
    this.builds.open(node, place instanceof Node ? place : undefined);
    if (home !== undefined) addToScope(home, node);
    return node;
  }

  private begin(node: Node, caller: Node | undefined): Node {
    this.tracker.push(node.cell);
    this.builds.begin(node, caller);
    return node;
  }
}

import { stillHolds } from "../../props/reads/recording-table.js";
import type { Cell } from "../model/cell.js";
import type { Generation } from "../model/generation.js";
import { chosenCells, isCurrent, type Node, singletonOf } from "../model/node.js";
import { isPending, State } from "../model/outcome.js";
import type { Catalog } from "./catalog.js";
import type { Generations } from "./generations.js";

/** One test of whether a node fits: the nodes that it has looked at, and the needs that the generation lacks but accepts. */
interface Walk {
  readonly visited: Set<Node>;
  readonly missing: Map<Cell, Node>;
}

function newWalk(): Walk {
  return { visited: new Set(), missing: new Map() };
}

/**
 * Decides which node of a singleton or a choice each generation sees. Swaps, old scopes and builds that outlast a swap
 * all use the same test: a node *fits* a generation if all that it read and asked for is the same there.
 */
export class Visibility {
  /** The last serial number given to a node. */
  serial = 0;

  constructor(
    private readonly generations: Generations,
    private readonly catalog: Catalog,
    /** Gives a generation's result of a choice, which is worked out once, for whoever asks first. */
    private readonly choose: (choice: Cell, generation: Generation) => Node,
    /** Hears that a finished node has become current. */
    private readonly onCurrent: () => void,
  ) {}

  /** The generation's node for the cell, taken over from another generation if one fits; `null` if it was closed. */
  find(generation: Generation, cell: Cell): Node | null | undefined {
    const seen = this.seen(generation, cell);
    if (seen !== undefined || (this.generations.old.size === 0 && this.generations.draft === undefined)) return seen;
    const node = this.fitting(generation, cell);
    if (node !== undefined) this.takeOver(generation, node);
    return node;
  }

  /** A node of another generation that this one may take over. */
  fitting(generation: Generation, cell: Cell): Node | undefined {
    return this.elsewhere(cell).find((node) => this.accepts(generation, node, newWalk()));
  }

  /** The pending builds of the cell in other generations that fit this one so far, and so are worth waiting for. */
  *leaders(generation: Generation, cell: Cell): Iterable<Node> {
    for (const node of this.elsewhere(cell)) {
      if (isPending(node) && this.mayTake(generation, node) && this.fitsSoFar(node, generation)) yield node;
    }
  }

  /** Makes the node the one that the generation sees for its cell. The generation takes a hold on it. */
  place(generation: Generation, node: Node): void {
    const { current } = this.generations;
    node.hold();
    if (generation !== current && (generation.draft || !node.cell.pinned)) {
      generation.own.set(node.cell, node);
      return;
    }
    node.cell.current = node;
    node.since = current.id;
    if (node.state !== State.Ready) return;
    this.finished(node);
    this.onCurrent();
  }

  /** Takes a node out of every generation, without releasing their holds on it: the caller must deal with those. */
  remove(node: Node): void {
    if (node.cell.current === node) node.cell.current = undefined;
    for (const { own } of this.generations.others()) if (own.get(node.cell) === node) own.delete(node.cell);
  }

  /**
   * Puts `node`, which fits the generation, in the place of `pending`. The caller must release the generation's hold on
   * `pending`.
   */
  replace(generation: Generation, pending: Node, node: Node): void {
    this.remove(pending);
    this.takeOver(generation, node);
    if (this.generations.old.has(generation)) this.promote(node, generation);
  }

  nextSerial(): number {
    this.serial++;
    return this.serial;
  }

  /** Notes that a node has finished, or has become current after it did. */
  finished(node: Node): void {
    node.serial = this.nextSerial();
    if (node.cell.current === node) this.catalog.add(node);
  }

  /** Makes a node that was built for an old generation current as well, if it fits and would still be chosen. */
  promote(node: Node, old: Generation): void {
    const { cell } = node;
    const { current } = this.generations;
    if (cell.current !== undefined) return;
    const choices = cell.declaration
      .everyCell()
      .filter((choice) => !choice.instance && chosenCells(this.seen(old, choice) ?? undefined).includes(cell));
    if (choices.length === 0 || choices.some((choice) => this.chosenIn(current, choice)?.includes(cell)))
      this.takeOver(current, node);
  }

  /** Whether all that the node read and needed is the same in the generation. It gives no object to any generation. */
  fits(node: Node, generation: Generation): boolean {
    return this.agrees(node, generation, false, newWalk());
  }

  /** As `fits`, but an unfinished dependency is judged by what it has read until now. */
  fitsSoFar(node: Node, generation: Generation): boolean {
    return this.agrees(node, generation, true, newWalk());
  }

  /** If the node of another generation fits this one, places it here, after those of its needs that are missing. */
  private takeOver(generation: Generation, node: Node): void {
    const walk = newWalk();
    if (!this.accepts(generation, node, walk)) return;
    for (const need of walk.missing.values()) if (!this.seen(generation, need.cell)) this.place(generation, need);
    this.place(generation, node);
  }

  private accepts(generation: Generation, node: Node, walk: Walk): boolean {
    if (!node.shared || node.state > State.Ready || generation.discarded) return false;
    if (node.cell.pinned) return true;
    return node.state === State.Ready && this.mayTake(generation, node) && this.agrees(node, generation, false, walk);
  }

  private agrees(node: Node, generation: Generation, soFar: boolean, walk: Walk): boolean {
    if (walk.visited.has(node)) return true;
    walk.visited.add(node);
    // If a follower's leader does not fit the follower's own generation, the follower will drop it. The leader's reads
    // then do not count, and the follower has none of its own yet.
    if (node.state === State.Following && !this.fitsSoFar(node.leader!, node.generation!)) return true;
    for (const read of node.reads ?? []) if (!stillHolds(read, generation.snapshot)) return false;
    for (const need of node.needs ?? []) {
      const unfinished = need.state < State.Ready && !need.cell.pinned;
      if ((unfinished && !soFar) || (need.state === State.Failed && generation.draft?.forces(need.cell))) return false;
      const isUndecided = soFar && this.seen(generation, need.cell)?.state === State.Following;
      const byContent = unfinished || !need.shared || isUndecided;
      if (!(byContent ? this.agrees(need, generation, soFar, walk) : this.sees(generation, need, walk))) return false;
    }
    // A swap builds what the handles of current objects lead to.
    if (node.lives === undefined || (generation.draft && isCurrent(singletonOf(node)!))) return true;
    return node.lives.every((live) => this.canFollow(generation, live, walk));
  }

  /** A handle cannot wait for a build, so the generation must have an async object that it leads to already. */
  private canFollow(generation: Generation, live: Node, walk: Walk): boolean {
    if (!live.cell.isAsync || live.state < State.Ready) return true;
    const [cell] = this.chosenIn(generation, live.cell.declaration.one) ?? [];
    if (cell !== undefined && this.seen(generation, cell)?.state === State.Ready) return true;
    return cell === live.cell && this.sees(generation, live, walk);
  }

  /** The cells that a choice picks in a generation; `undefined` if it fails there. */
  chosenIn(generation: Generation, choice: Cell): readonly Cell[] | undefined {
    try {
      return chosenCells(this.choose(choice, generation));
    } catch {
      // The error is not lost: whoever needs the choice makes it again, and gets the error then.
      return undefined;
    }
  }

  /** The node that the generation has for the cell already. */
  seen(generation: Generation, cell: Cell): Node | null | undefined {
    const current = cell.current;
    if (generation === this.generations.current) return current;
    const own = generation.own.get(cell);
    if (own !== undefined || current === undefined) return own;
    if (cell.pinned) return current;
    return (generation.draft ? generation.draft.keeps(current) : current.since <= generation.id) ? current : undefined;
  }

  /**
   * Whether the generation gives the same dependency as `need`. Choices are compared by their results, so that a
   * changed key that leaves a choice the same rebuilds nothing.
   */
  private sees(generation: Generation, need: Node, walk: Walk): boolean {
    if (need.cell.instance === undefined) {
      const before = chosenCells(need);
      const now = this.chosenIn(generation, need.cell);
      return now?.length === before.length && now.every((cell, index) => cell === before[index]);
    }
    const seen = this.seen(generation, need.cell);
    if (seen !== undefined) return seen === need;
    if (!walk.missing.has(need.cell) && this.accepts(generation, need, walk)) walk.missing.set(need.cell, need);
    return walk.missing.get(need.cell) === need;
  }

  /**
   * Whether the generation is allowed to reuse the node. A retired node has been told to stop, so only a generation
   * from before that may; and a draft may not reuse what it is forced to rebuild.
   */
  private mayTake(generation: Generation, node: Node): boolean {
    if (!node.cell.declaration.existsIn(generation)) return false;
    if (generation.draft) {
      if (node === node.cell.current && node.state === State.Ready) return generation.draft.keeps(node);
      return node.until === 0 && !generation.draft.forces(node.cell);
    }
    return node.until === 0 || generation.id < node.until;
  }

  /**
   * The cell's nodes in all generations but a rehearsal. Their leaders are included, because a follower can keep a build alive after
   * that build's generation has ended.
   */
  private elsewhere(cell: Cell): Node[] {
    const withLeaders = (node: Node | null | undefined): Node[] => (node ? [...withLeaders(node.leader), node] : []);
    const others = this.generations.others().filter(({ draft }) => !draft?.isRehearsal);
    return [cell.current, ...others.map(({ own }) => own.get(cell))].flatMap(withLeaders);
  }
}

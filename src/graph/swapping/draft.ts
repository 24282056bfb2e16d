import { appliesTo } from "../../props/values/qualifier-entry.js";
import type { Catalog } from "../generations/catalog.js";
import type { Visibility } from "../generations/visibility.js";
import { asSplit, type Canary, currentSplit } from "../model/canary.js";
import type { Cell } from "../model/cell.js";
import type { Declaration } from "../model/declaration.js";
import type { DraftRules, Generation } from "../model/generation.js";
import { chosenCells, type Node, oldestFirst } from "../model/node.js";
import { State } from "../model/outcome.js";
import type { ProbeRun } from "../starting/probes.js";
import { withDependencies } from "../tracking/dependencies.js";
import { type Change, editedEntries, forces } from "./change.js";

/** The next generation, built while the current one keeps serving. It knows what a change affects, and what carries over. */
export class Draft implements DraftRules {
  /** The cells that code outside singletons will ask for, among the affected components. */
  readonly wanted = new Set<Cell>();
  /** The current nodes that do not carry over, oldest first. */
  stale: Node[] = [];
  /** The probes of its objects, by object. */
  readonly probed = new Map<Node, readonly ProbeRun[]>();
  /** The canary that it is building or probing, if an error of that is to withdraw it, and not to refuse the swap. */
  blamed: Canary | undefined = undefined;
  /** Nodes with a serial number up to this are in the catalog's index, so they carry over unless they are affected. */
  private readonly lastIndexed: number;
  private readonly affected = new Set<Node>();
  private readonly carriesOver = new Map<Node, boolean>();

  constructor(
    readonly generation: Generation,
    readonly change: Change,
    readonly isRehearsal: boolean,
    private readonly catalog: Catalog,
    private readonly visibility: Visibility,
  ) {
    this.lastIndexed = visibility.serial;
    generation.draft = this;
  }

  keeps(node: Node): boolean {
    if (node.state !== State.Ready) return false;
    if (node.serial <= this.lastIndexed && !this.affected.has(node)) return true;
    const kept = this.carriesOver.get(node) ?? (!this.forces(node.cell) && this.visibility.fits(node, this.generation));
    this.carriesOver.set(node, kept);
    return kept;
  }

  forces(cell: Cell): boolean {
    return forces(this.change, cell);
  }

  editsEntryOf({ name }: Declaration): boolean {
    return editedEntries(this.change).some((entry) => appliesTo(entry, name));
  }

  /** Marks what the change itself touches. */
  markChanged(): void {
    const { catalog } = this;
    const { forced, namespaces } = this.change;
    catalog.update();
    if (forced === "all") this.markAffected(catalog.all());
    // If a forced cell has no object, start from its dependents: one may have caught the failure of its last build.
    else
      for (const cell of forced)
        this.markAffected(cell.current?.state === State.Ready ? [cell.current] : (catalog.dependentsOf(cell) ?? []));
    for (const [namespace, tableChange] of namespaces) this.markAffected(catalog.readersOf(namespace, tableChange));
  }

  /** Works out `stale`, also among what the application has built since the last call. */
  findStale(): void {
    this.markAffected(this.catalog.update());
    // Oldest first, so that a node's dependencies are judged before it is, and a deep graph needs no deep recursion.
    this.stale = oldestFirst([...this.affected]).filter(
      (node) => this.visibility.seen(this.generation, node.cell) !== node,
    );
  }

  objects(): Node[] {
    return [...this.generation.own.values()].filter((node): node is Node => node?.cell.instance !== undefined);
  }

  /** The objects whose component now chooses another instance, dependents first. */
  unchosen(): Node[] {
    const nodes: Node[] = [];
    for (const choice of this.stale) {
      if (choice.cell.instance !== undefined || choice.cell.declaration === this.change.evicted) continue;
      const after = this.visibility.chosenIn(this.generation, choice.cell) ?? [];
      for (const cell of chosenCells(choice)) {
        if (cell.current?.state === State.Ready && !cell.pinned && !after.includes(cell) && !this.wanted.has(cell))
          nodes.push(cell.current);
      }
    }
    return oldestFirst(nodes).reverse();
  }

  /** All that was built on by the sides of the canaries that end, and by the replaced objects that only canaries need, dependents first. */
  leftByCanaries(exclusive: ReadonlyMap<Node, unknown>): Node[] {
    const cells = [...this.stale, ...this.unchosen()].flatMap((node) => {
      if (node.cell.instance !== undefined) return exclusive.has(node) ? [node.cell] : [];
      const split = asSplit(chosenCells(node));
      if (split === undefined) return [];
      const after = this.visibility.chosenIn(this.generation, node.cell) ?? [];
      const left = split.filter((cell) => !after.includes(cell));
      return left.includes(split[1]) ? [...left, ...split.canary.needs] : left;
    });
    return builtOn(cells);
  }

  /**
   * Marks nodes, and all that depend on them, as ones that may need rebuilding; `keeps` decides. The marking stops at a
   * pinned node, because that is never replaced.
   */
  private markAffected(nodes: Iterable<Node>): void {
    const queue = [...nodes];
    for (const node of queue) {
      if (node.cell.pinned || this.affected.has(node)) continue;
      this.affected.add(node);
      for (const dependent of this.catalog.dependentsOf(node.cell) ?? []) queue.push(dependent);
    }
  }
}

/** The current objects of the cells, with all that they were built on and the canaries of that, dependents first. */
function builtOn(cells: readonly Cell[]): Node[] {
  const nodes = withDependencies(cells.flatMap(({ current }) => current ?? []));
  for (const { cell } of nodes) {
    const canary = currentSplit(cell.declaration)?.[1].current;
    if (canary !== undefined && !nodes.has(canary)) for (const node of withDependencies([canary])) nodes.add(node);
  }
  return oldestFirst([...nodes]).reverse();
}

import { QUALIFIERS } from "../../props/model/namespaces.js";
import type { TableChange } from "../../props/snapshots/snapshot.js";
import { handleOf } from "../../props/values/qualifier-entry.js";
import type { Cell } from "../model/cell.js";
import type { Node } from "../model/node.js";
import { State } from "../model/outcome.js";
import { eachDependency, unfinishedNeeds } from "../tracking/dependencies.js";

/**
 * The finished nodes of the current generation, indexed by what they read and need, so that a swap finds what it
 * affects without looking at the rest. A node is indexed by the first swap after it is built, so that indexing costs
 * nothing at start-up.
 */
export class Catalog {
  /**
   * The nodes that the next `update` must index: new ones, and those that were indexed while something that they need
   * was still being built.
   */
  private fresh: Node[] = [];
  private readonly indexed = new Set<Node>();
  private readonly dependents = new Map<Cell, Set<Node>>();
  private readonly readers = new Map<string, Map<string | undefined, Set<Node>>>();
  readonly pinned = new Set<Node>();
  /** Counts the nodes added, so that a swap can tell whether the current generation built something while it waited. */
  additions = 0;

  add(node: Node): void {
    this.additions++;
    this.fresh.push(node);
  }

  /** Brings the index up to date, and gives the nodes that were new to it. */
  update(): Node[] {
    const fresh = this.fresh.filter((node) => node.cell.current === node);
    this.fresh = fresh.filter((node) => unfinishedNeeds(node).length > 0);
    for (const node of fresh) {
      this.indexed.add(node);
      if (node.cell.pinned) this.pinned.add(node);
      eachDependency(
        node,
        (need) =>
          (need.shared || need.state === State.Failed) && entry(this.dependents, need.cell, Set<Node>).add(node),
        (read) =>
          entry(entry(this.readers, read.namespace, Map<string | undefined, Set<Node>>), read.key, Set<Node>).add(node),
      );
    }
    return fresh;
  }

  remove(node: Node): void {
    this.indexed.delete(node);
    eachDependency(
      node,
      (need) => without(this.dependents, need.cell, node),
      (read) => without(this.readers.get(read.namespace), read.key, node),
    );
  }

  all(): Node[] {
    return [...new Set([...this.indexed, ...this.fresh])].filter((node) => node.cell.current === node);
  }

  /** The finished nodes that may be waiting on unfinished ones. */
  withUnfinishedNeeds(): Node[] {
    return this.fresh.filter((node) => node.finishedEarly);
  }

  dependentsOf(cell: Cell): ReadonlySet<Node> | undefined {
    return this.dependents.get(cell);
  }

  /** The keys of a namespace that some node has read. */
  keysRead(namespace: string): string[] {
    return [...(this.readers.get(namespace)?.keys() ?? [])].filter((key) => key !== undefined);
  }

  /** The nodes whose reads the change may concern. */
  *readersOf(namespace: string, change: TableChange): Iterable<Node> {
    const byKey = this.readers.get(namespace);
    if (byKey === undefined) return;
    const handles = namespace === QUALIFIERS ? change.keys.map(handleOf) : [];
    for (const key of change.exhaustive ? [undefined, ...change.keys, ...handles] : byKey.keys())
      yield* byKey.get(key) ?? [];
  }

  clear(): void {
    this.fresh = [];
    for (const collection of [this.indexed, this.dependents, this.readers, this.pinned]) collection.clear();
  }
}

function entry<Key, Value>(map: Map<Key, Value>, key: Key, Empty: new () => Value): Value {
  if (!map.has(key)) map.set(key, new Empty());
  return map.get(key)!;
}

function without<Key>(map: Map<Key, Set<Node>> | undefined, key: Key, node: Node): void {
  const nodes = map?.get(key);
  if (nodes?.delete(node) && nodes.size === 0) map!.delete(key);
}

import type { Progress } from "../../platform/progress.js";
import { isObject } from "../../platform/values.js";
import type { ActiveBuilds } from "../building/active-builds.js";
import type { Closer } from "../closing/closer.js";
import { link } from "../closing/links.js";
import type { Owners } from "../closing/owners.js";
import type { Catalog } from "../generations/catalog.js";
import type { Generations } from "../generations/generations.js";
import { chosenCells, type Node, oldestFirst } from "../model/node.js";
import { State } from "../model/outcome.js";
import { nodesOf } from "../model/scope.js";
import type { ShortCuts } from "../model/short-cuts.js";
import type { Scopes } from "../scopes/scopes.js";
import { withDependencies } from "../tracking/dependencies.js";

/** The last step of `close()`: closes every object, dependents first. */
export class Teardown {
  constructor(
    private readonly shortCuts: ShortCuts,
    private readonly progress: Progress,
    private readonly catalog: Catalog,
    private readonly generations: Generations,
    private readonly scopes: Scopes,
    private readonly builds: ActiveBuilds,
    private readonly closer: Closer,
    private readonly owners: Owners,
  ) {}

  async closeAll(): Promise<void> {
    const { builds, catalog, closer, generations, owners, progress, scopes } = this;
    this.shortCuts.block();
    for (const node of catalog.all()) if (node.cell.declaration.hasHandle) keepForHandles(node);
    const idle = (): boolean => closer.running.size === 0 && closer.stopping === 0;
    const open = [...scopes.unfinished()];
    const used = singletonsUsedBy([...open.flatMap(nodesOf), ...builds.pending, ...closer.running]);
    for (const node of used) node.hold();
    const givingUp = builds.giveUp([...builds.pending]);
    for (const scope of open) void scopes.end(scope);
    const released = this.releaseAfterScopes(used);
    // A closer may itself ask for a transient, which then needs closing.
    for (let first = true; ; first = false) {
      const nodes = [...catalog.all(), ...generations.takeAllOld(), ...owners.takeAll()];
      catalog.clear();
      if (nodes.length === 0 && !first) return;
      await Promise.all([closer.release(oldestFirst(nodes)), givingUp, released]);
      await progress.until(idle);
    }
  }

  /** Lets go of each singleton as soon as no object of a scope that depends on it is left to close. */
  private async releaseAfterScopes(singletons: readonly Node[]): Promise<void> {
    const { builds, closer, progress } = this;
    const held = new Set(singletons);
    const unused = (): Node[] => {
      const used = new Set(singletonsUsedBy([...closer.running, ...builds.pending]));
      return [...held].filter((node) => !used.has(node));
    };
    while (held.size > 0) {
      void closer.release(unused().filter((node) => held.delete(node)));
      if (held.size > 0) await progress.until(() => unused().length > 0);
    }
  }
}

/** Makes the object close after the singletons that have a handle of it, and lets the reads of handles go on after that. */
function keepForHandles(node: Node): void {
  const { declaration, instance } = node.cell;
  if (instance === undefined) return;
  if (chosenCells(declaration.one.current)[0] === node.cell && isObject(node.awaited))
    declaration.lastObject = node.awaited;
  for (const holder of declaration.holders)
    if (holder.state === State.Ready && !withDependencies([node]).has(holder)) link(holder, node);
}

/** The singletons that the objects of scopes depend on. These do not hold them, as they leave that to their generation. */
function singletonsUsedBy(nodes: readonly Node[]): Node[] {
  const reached = new Set(nodes.filter(({ scope }) => scope !== undefined));
  for (const node of reached) {
    // A follower closes once it has its leader's object, and that is what the scope was given.
    if (node.scope === undefined) reached.add(node.leader ?? node);
    else for (const need of node.needs ?? []) reached.add(need);
  }
  return oldestFirst([...reached].filter(({ scope, cell, state }) => !scope && cell.instance && state === State.Ready));
}

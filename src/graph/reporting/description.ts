import type { ComponentGraph, GraphNode } from "../../contracts/component-graph.js";
import type { Owners } from "../closing/owners.js";
import type { Catalog } from "../generations/catalog.js";
import type { Visibility } from "../generations/visibility.js";
import { asSplit } from "../model/canary.js";
import type { Generation } from "../model/generation.js";
import { chosenCells, type Node, oldestFirst } from "../model/node.js";
import { State } from "../model/outcome.js";
import type { Place } from "../model/place.js";
import { nodesOf } from "../model/scope.js";

/** The built objects that the caller sees, with all that they were built on, dependencies first. */
export function describe(
  place: Place | undefined,
  generation: Generation,
  catalog: Catalog,
  visibility: Visibility,
  owners: Owners,
): ComponentGraph {
  const roots = [...catalog.all(), ...generation.own.values()].filter(
    (node) => node && visibility.seen(generation, node.cell) === node,
  );
  roots.push(...owners.ownedByContext());
  for (let scope = place?.scope; scope !== undefined; scope = scope.parent) roots.push(...nodesOf(scope));

  const found = new Set(roots.filter(isBuiltObject));
  for (const node of found) for (const need of needsOf(node)) found.add(need);
  const nodes = oldestFirst([...found]);

  const taken = new Set<string>();
  const counts = new Map<string, number>();
  const ids = new Map<Node, string>();
  for (const node of nodes) {
    const { name } = node.cell.declaration;
    let id = name;
    while (taken.has(id)) {
      counts.set(name, (counts.get(name) ?? 1) + 1);
      id = `${name}#${counts.get(name)}`;
    }
    taken.add(id);
    ids.set(node, id);
  }
  const isCanary = ({ cell }: Node): boolean =>
    asSplit(chosenCells(visibility.seen(generation, cell.declaration.one) ?? undefined))?.[1] === cell;
  return { nodes: nodes.map((node) => graphNode(node, ids, isCanary(node))) };
}

function graphNode(node: Node, ids: ReadonlyMap<Node, string>, isCanary: boolean): GraphNode {
  const { declaration, instance } = node.cell;
  const qualifier = instance?.qualifier;
  return {
    id: ids.get(node)!,
    component: declaration.name,
    ...(qualifier === undefined ? {} : { qualifier }),
    lifetime: node.shared ? declaration.lifetime : "transient",
    ...(isCanary ? { canary: true } : {}),
    keys: [...new Set(node.reads?.flatMap(({ key }) => key ?? []))],
    needs: [...new Set(needsOf(node).map((need) => ids.get(need)!))],
  };
}

function needsOf(node: Node): Node[] {
  return (node.needs ?? []).map((need) => (need.state === State.Ready && need.leader) || need).filter(isBuiltObject);
}

function isBuiltObject(node: Node | null): node is Node {
  return node?.cell.instance !== undefined && node.state === State.Ready;
}

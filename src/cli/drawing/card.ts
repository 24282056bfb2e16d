import type { ComponentGraph, GraphNode } from "../../contracts/component-graph.js";
import { printable } from "../terminal.js";

const MOST_KEYS = 8;

/** The colours of each lifetime. A card brings its own background, so that it reads on a light page and a dark one. */
export const COLOURS = {
  singleton: { fill: "#fff4dc", line: "#d98a1f" },
  scoped: { fill: "#def5ee", line: "#2a9d84" },
  transient: { fill: "#eeeafc", line: "#8878d8" },
} as const;
export const INK = "#1f2328";

/** The words that follow an object's name, in every format. */
export function traitsOf({ qualifier, lifetime, canary }: GraphNode): string[] {
  return [...(qualifier === undefined ? [] : [qualifier]), lifetime, ...(canary ? ["canary"] : [])];
}

/** The text of an object's card, which is the box that stands for it in a picture. */
export function cardOf(node: GraphNode): { title: string; subtitle: string; keys: string[] } {
  const { component, keys } = node;
  const shown =
    keys.length > MOST_KEYS ? [...keys.slice(0, MOST_KEYS - 1), `and ${keys.length - MOST_KEYS + 1} more`] : keys;
  const subtitle = traitsOf(node).join(" · ");
  return { title: printable(component), subtitle: printable(subtitle), keys: shown.map(printable) };
}

/** The arrows, from each object to those that it needs. Nodes go by number, so that no name is ever read as syntax. */
export function arrowsOf({ nodes }: ComponentGraph, arrow: string): string[] {
  const numbers = new Map(nodes.map(({ id }, index) => [id, index]));
  return nodes.flatMap(({ needs }, index) => needs.map((need) => `  n${index} ${arrow} n${numbers.get(need)}`));
}

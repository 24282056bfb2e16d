import type { ComponentGraph } from "../../contracts/component-graph.js";
import { lines, type Paint, printable } from "../terminal.js";
import { traitsOf } from "./card.js";

/** The graph as trees, one for each object that nothing needs. What an object needs is spelled out only once. */
export function tree({ nodes }: ComponentGraph, paint: Paint): string {
  if (nodes.length === 0) return "Nothing was built.\n";
  const byId = new Map(nodes.map((node) => [node.id, node]));
  const needed = new Set(nodes.flatMap(({ needs }) => needs));
  const seen = new Set<string>();
  const rows: string[] = [];
  // A stack of its own, as a graph may be deeper than the call stack.
  const pending = nodes
    .filter(({ id }) => !needed.has(id))
    .map(({ id }) => ({ id, branch: "", indent: "" }))
    .reverse();
  while (pending.length > 0) {
    const next = pending.pop()!;
    const node = byId.get(next.id)!;
    const { id, keys, needs } = node;
    const head = paint("dim", next.branch) + paint("bold", printable(id));
    if (seen.has(id)) {
      rows.push(`${head} ${paint("dim", "(see above)")}`);
      continue;
    }
    seen.add(id);
    const kind = paint("dim", `(${printable(traitsOf(node).join(", "))})`);
    rows.push(`${head} ${kind}${keys.length > 0 ? ` reads ${paint("cyan", printable(keys.join(", ")))}` : ""}`);
    for (const [index, need] of [...needs].reverse().entries()) {
      pending.push({
        id: need,
        branch: next.indent + (index === 0 ? "└─ " : "├─ "),
        indent: next.indent + (index === 0 ? "   " : "│  "),
      });
    }
  }
  return lines(rows);
}

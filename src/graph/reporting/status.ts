import type { Status } from "../../contracts/status.js";
import type { ActiveBuilds } from "../building/active-builds.js";
import type { Catalog } from "../generations/catalog.js";
import type { Generations } from "../generations/generations.js";
import { namesOf } from "../model/labels.js";
import type { Node } from "../model/node.js";
import type { Phase } from "../model/phase.js";
import type { SwapLog } from "../model/swap-log.js";
import type { Scopes } from "../scopes/scopes.js";
import { differsIn, reaches } from "../swapping/change.js";

export function statusOf(
  phase: Phase,
  log: SwapLog,
  catalog: Catalog,
  generations: Generations,
  scopes: Scopes,
  builds: ActiveBuilds,
): Status {
  const draining = new Map([...generations.old].map((old) => [old, { generation: old.id, scopes: 0 }]));
  for (const { generation } of draining.size > 0 ? scopes.unfinished() : []) {
    const entry = draining.get(generation!);
    if (entry !== undefined) entry.scopes++;
  }
  // No swap has judged a pinned object that was still building when the last one was published.
  const isStale = (node: Node): boolean =>
    node.cell.instance !== undefined && differsIn(node, generations.current.snapshot);
  const stale = catalog
    .all()
    .filter((node) => node.cell.pinned && (isStale(node) || reaches(node.needs ?? [], isStale)));
  return {
    phase:
      phase.now === "open" ? (phase.isServing() ? "open" : "starting") : phase.now === "closed" ? "closed" : "closing",
    generation: generations.current.id,
    building: namesOf(builds.pending),
    draining: phase.now === "closed" ? [] : [...draining.values()],
    unapplied: [...new Set([...log.unapplied, ...namesOf(stale)])],
    ...(log.last && { lastSwap: JSON.parse(JSON.stringify(log.last)) as NonNullable<Status["lastSwap"]> }),
  };
}

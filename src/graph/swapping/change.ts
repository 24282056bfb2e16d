import type { ReloadReport } from "../../contracts/events.js";
import type { VeranoError } from "../../errors/verano-error.js";
import { QUALIFIERS } from "../../props/model/namespaces.js";
import { stillHolds } from "../../props/reads/recording-table.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import type { TableChange } from "../../props/snapshots/table-change.js";
import type { Catalog } from "../generations/catalog.js";
import type { Cell } from "../model/cell.js";
import type { Declaration } from "../model/declaration.js";
import { type Node, singletonOf } from "../model/node.js";
import type { Starter } from "../starting/starter.js";

/** How much the code outside singletons had asked for and read, at one moment. */
export interface Mark {
  readonly demands: number;
  readonly checks: number;
}

/** What starts a swap: new properties, one object to make anew, or one component to evict. */
export interface SwapRequest {
  /** Reads the next snapshot. Left out, the published one stays. */
  readonly load?: (published: Snapshot) => Snapshot;
  /** Called at publication, before any listener. */
  readonly published?: (snapshot: Snapshot, report: ReloadReport) => void;
  /** Asked when its turn comes. If it says no, the swap ends with neither a report nor an error. */
  readonly isWanted?: () => boolean;
  /**
   * For a swap that undoes an edit: the moment of that edit. What running code has first asked for since then cannot
   * refuse it, as only the edit may have led there: by turning a feature on, say, which reads keys of its own.
   */
  readonly backTo?: Mark | undefined;
  /** For a swap that undoes an edit: why. That is reported as the failure of the edit, once the swap is published. */
  readonly reason?: VeranoError | undefined;
  /** Gives the cell to rebuild, at the moment the swap starts. */
  readonly refreshed?: () => Cell;
  /** Gives the component to evict, at the moment the swap starts. */
  readonly evicted?: () => Declaration;
  /** The component whose canary it is to build and probe. */
  readonly canaryOf?: Declaration;
  /** Whether it ends the canaries that are withdrawn. */
  readonly endsCanaries?: boolean;
  /** True if nobody awaits the swap, whose timers must then not keep the process alive. */
  readonly background?: boolean;
  /** Gives the snapshot of a later edit that is waiting for its turn, if there is one. */
  readonly newer?: () => Snapshot | undefined;
}

/** What a swap is to bring about. */
export interface Change {
  readonly snapshot: Snapshot;
  readonly namespaces: ReadonlyMap<string, TableChange>;
  /** The keys whose values differ. */
  readonly keys: readonly string[];
  /** What must be retired even if nothing that it read has changed. */
  readonly forced: ReadonlySet<Cell> | "all";
  /** The forced cell that is rebuilt even if nothing asks for it. */
  readonly refreshed: Cell | undefined;
  readonly evicted: Declaration | undefined;
  readonly backTo: Mark | undefined;
  readonly canaryOf: Declaration | undefined;
}

/** Works out what the request comes to. */
export function changeOf(
  request: SwapRequest,
  snapshot: Snapshot,
  published: Snapshot,
  catalog: Catalog,
  starter: Starter,
  rebuildAll: boolean,
  /** The cells of withdrawn canaries. If an edit promotes one, it must be built and probed anew. */
  withdrawn: readonly Cell[],
): Change {
  const namespaces = snapshot.changesSince(published);
  const keys = new Set<string>();
  for (const [namespace, { keys: listedKeys, exhaustive }] of namespaces) {
    for (const key of listedKeys) keys.add(key);
    if (exhaustive) continue;
    catalog.update();
    const [before, after] = [published.table(namespace), snapshot.table(namespace)];
    for (const key of catalog.keysRead(namespace)) if (before.get(key) !== after.get(key)) keys.add(key);
  }
  const refreshed = request.refreshed?.();
  const evicted = request.evicted?.();
  const unstarted = request.load ? starter.failures().map((node) => singletonOf(node)!.cell) : [];
  const cells = [...unstarted.filter(({ pinned }) => !pinned), ...(refreshed ? [refreshed] : [])];
  if (evicted?.everyCell().some(({ current }) => current !== undefined)) cells.push(...evicted.everyCell());
  cells.push(...withdrawn);
  const forced =
    rebuildAll && keys.size > 0 && !isOnlyOfShares(keys, snapshot, published, namespaces) ? "all" : new Set(cells);
  return {
    snapshot,
    namespaces,
    keys: [...keys],
    forced,
    refreshed,
    evicted,
    backTo: request.backTo,
    canaryOf: request.canaryOf,
  };
}

/** Whether all that differs is who gets a canary, which rebuilds nothing. */
function isOnlyOfShares(
  keys: ReadonlySet<string>,
  after: Snapshot,
  before: Snapshot,
  namespaces: Change["namespaces"],
): boolean {
  const instancesIn = (snapshot: Snapshot, entry: string): string =>
    JSON.stringify([snapshot.table(QUALIFIERS).get(entry), snapshot.canaries.get(entry)?.qualifier]);
  return (
    namespaces.size === 1 &&
    [...keys].every((key) => after.canaries.has(key) && instancesIn(after, key) === instancesIn(before, key))
  );
}

/** The names in qualifiers.xml whose entries differ. */
export function editedEntries({ namespaces }: Change): readonly string[] {
  return namespaces.get(QUALIFIERS)?.keys ?? [];
}

export function isEmpty({ namespaces, forced, canaryOf }: Change): boolean {
  return namespaces.size === 0 && forced !== "all" && forced.size === 0 && canaryOf === undefined;
}

export function forces({ forced }: Change, cell: Cell): boolean {
  return forced === "all" || forced.has(cell);
}

/** Whether `test` holds for one of the nodes, or for what they need however deep. A built pinned object ends the search. */
export function reaches(nodes: Iterable<Node>, test: (node: Node) => boolean): boolean {
  const reached = new Set(nodes);
  for (const node of reached) {
    if (node.cell.pinned && node.cell.current === node) continue;
    if (test(node)) return true;
    for (const need of node.needs ?? []) reached.add(need);
  }
  return false;
}

/** Whether something that the node has read so far differs in the snapshot. */
export function differsIn({ reads }: Node, snapshot: Snapshot): boolean {
  return reads?.some((read) => !stillHolds(read, snapshot)) ?? false;
}

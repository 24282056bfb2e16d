import { amendError, VeranoError } from "../../errors/verano-error.js";
import { QUALIFIERS } from "../../props/model/namespaces.js";
import type { Read } from "../../props/reads/read.js";
import { RecordingTable, stillHolds } from "../../props/reads/recording-table.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import type { Choices } from "../choosing/choices.js";
import type { Catalog } from "../generations/catalog.js";
import type { Visibility } from "../generations/visibility.js";
import type { Cell } from "../model/cell.js";
import type { Generation } from "../model/generation.js";
import { labelOf } from "../model/labels.js";
import { chosenCells, type Node } from "../model/node.js";
import { State } from "../model/outcome.js";
import type { Tracker } from "../tracking/tracker.js";

/** Judges the pinned objects, which no swap replaces, by the properties of a generation. */
export class Pinned {
  constructor(
    private readonly catalog: Catalog,
    private readonly visibility: Visibility,
    private readonly tracker: Tracker,
    private readonly choices: Choices,
  ) {}

  /** Of those in the catalog's index, the ones that a start would now build otherwise, or not at all. */
  stale(generation: Generation): Node[] {
    return [...this.catalog.pinned].filter(
      (node) => !this.visibility.fits(node, generation) || this.isOverruled(node, generation),
    );
  }

  /** Throws if one that is still chosen, or something that it was built on, has read a value that is now bad. */
  requireRestartable(generation: Generation): void {
    const { snapshot } = generation;
    for (const pinned of this.stale(generation)) {
      const reached = new Set(this.isOverruled(pinned, generation) ? [] : [pinned]);
      for (const { reads = [], needs = [] } of reached) {
        for (const read of reads) if (!stillHolds(read, snapshot)) requireAccepted(read, snapshot, pinned);
        const choices = needs.filter(({ cell }) => cell.instance === undefined);
        const dropped = choices.flatMap((choice) => {
          const now = this.visibility.chosenIn(generation, choice.cell);
          return chosenCells(choice).filter((cell) => !now?.includes(cell));
        });
        for (const need of needs)
          if (need.state === State.Ready && !need.cell.pinned && !dropped.includes(need.cell)) reached.add(need);
      }
    }
  }

  /** Whether the object stays chosen only because it is pinned. */
  private isOverruled({ cell }: Node, generation: Generation): boolean {
    const table = generation.snapshot.table(QUALIFIERS);
    const overruled = (choice: Cell | undefined): boolean =>
      chosenCells(choice?.current).includes(cell) && !this.choices.unpinned(choice!, table).includes(cell);
    try {
      return this.tracker.inGeneration(generation, () => [cell.declaration.one, cell.declaration.all].some(overruled));
    } catch {
      return true;
    }
  }
}

/** A key that has gone is let through, as the factory may have asked `has()` first. */
function requireAccepted({ namespace, call }: Read, snapshot: Snapshot, { cell }: Node): void {
  try {
    call?.reading(new RecordingTable(snapshot, namespace, undefined));
  } catch (error) {
    if (!(error instanceof VeranoError) || error.code !== "INVALID_PROPERTY") return;
    const advice = `${labelOf(cell)} is pinned, so it keeps running on the old value, but the next start would fail on this one.`;
    throw amendError(error, { within: cell.declaration.name, advice });
  }
}

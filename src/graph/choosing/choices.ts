import { textOfRule } from "../../files/canary-rule.js";
import { QUALIFIERS } from "../../props/model/namespaces.js";
import type { Table } from "../../props/model/table.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import { canariesFor, caseWarnings, entriesNear, entryFor, handleOf } from "../../props/values/qualifier-entry.js";
import type { Canaries } from "../canaries/canaries.js";
import { Cell } from "../model/cell.js";
import type { Declaration } from "../model/declaration.js";
import { chosenCells, type Node } from "../model/node.js";
import type { Reviewer } from "../model/settings.js";

/** The cell that decides which instances `all()` gives. */
export function allOf(declaration: Declaration): Cell {
  return (declaration.all ??= new Cell(declaration, undefined));
}

/** The cell that decides which instance `next()` gives to the factory of `cell`. */
export function nextOf(cell: Cell): Cell {
  return (cell.next ??= new Cell(cell.declaration, undefined));
}

/** Makes the choices among a component's instances. */
export class Choices {
  /**
   * The last result of each choice that has a pinned instance among its options. A pinned object that was chosen and
   * built for an old generation must stay chosen in the current one too.
   */
  private readonly pins = new WeakMap<Cell, readonly Cell[]>();

  constructor(
    private readonly reviewer: Reviewer,
    private readonly canaries: Canaries,
  ) {}

  /** Computes the value of a choice's node: the chosen cells. */
  make(node: Node): readonly Cell[] {
    const { declaration } = node.cell;
    const cells = this.withPins(node);
    return node.cell === declaration.one ? this.canaries.split(cells, declaration, node.generation!) : cells;
  }

  /** A pinned object that has been chosen and built stays chosen. */
  private withPins(node: Node): readonly Cell[] {
    const choice = node.cell;
    const { declaration } = choice;
    const table = node.generation!.snapshot.table(QUALIFIERS);
    if (choice === declaration.one) this.trackEntry(node, table);
    const picked = this.unpinned(choice, table);
    if (!declaration.cells.some(isPinned)) return picked;
    const earlier = [...(this.pins.get(choice) ?? []), ...chosenCells(choice.current)];
    const kept = declaration.cells.filter(
      (cell) => cell.pinned && cell.current !== undefined && earlier.includes(cell),
    );
    const merged = declaration.cells.filter((cell) => kept.includes(cell) || picked.includes(cell));
    const result = kept.length === 0 ? picked : choice === declaration.all ? merged : kept.slice(0, 1);
    if (!node.generation!.draft) this.pins.set(choice, result);
    return result;
  }

  /**
   * What the choice would pick if nothing were pinned. It runs wires, so the caller must already have entered the place
   * whose generation they should read.
   */
  unpinned(choice: Cell, table: Table): readonly Cell[] {
    const { declaration } = choice;
    const { cells, instances } = declaration;
    if (choice === declaration.all) return cells.filter((cell) => instances.isEligible(cell.instance!));
    let from = 0;
    if (choice === declaration.one) {
      const entry = entryFor(table, declaration.name);
      if (entry !== undefined) return [cells[instances.ranked.indexOf(instances.qualified(entry))]!];
    } else {
      from = cells.findIndex((cell) => cell.next === choice) + 1;
    }
    const cell = cells.find(({ instance }, index) => index >= from && instances.isEligible(instance!));
    if (cell === undefined) return [];
    // Most components have one instance, and then need no array of their own.
    return cells.length === 1 ? cells : [cell];
  }

  private trackEntry(node: Node, table: Table): void {
    const { name } = node.cell.declaration;
    const answer = entriesOf(table, name, node.generation!.snapshot);
    node.record({ namespace: QUALIFIERS, key: handleOf(name), question: entriesOf, id: name, answer });
    if (answer === undefined) return;
    for (const doubt of caseWarnings(table, name)) this.reviewer.raise(doubt, node.generation!.snapshot, false);
  }
}

function isPinned(cell: Cell): boolean {
  return cell.pinned;
}

function entriesOf(table: Table, component: string, { canaries }: Snapshot): string | undefined {
  const near = entriesNear(table, component);
  const rules = canariesFor(canaries, component);
  if (near.length === 0 && rules.length === 0) return undefined;
  return JSON.stringify([rules.map(textOfRule), near.map((name) => [name, table.get(name)])]);
}

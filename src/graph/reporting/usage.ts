import type { Table } from "../../props/model/table.js";
import type { PropertyReads } from "../asking/property-reads.js";
import type { Catalog } from "../generations/catalog.js";
import { Cell } from "../model/cell.js";
import type { Declaration } from "../model/declaration.js";
import { Asked } from "../model/demand.js";
import type { Instance } from "../model/instances.js";
import { chosenCells } from "../model/node.js";
import { State } from "../model/outcome.js";
import { eachDependency } from "../tracking/dependencies.js";

/** How the current generation uses one component. */
export interface Use {
  readonly declaration: Declaration;
  readonly instances: readonly Instance[];
  /** The one among them that `get` gives, canaries aside. */
  readonly usual: Instance | undefined;
  /** The keys of `app` that their factories, and the component's wires, have read. */
  readonly keys: readonly string[];
}

export interface Usage {
  readonly uses: readonly Use[];
  /** The keys that other code has asked for with `bind` or `origin`. */
  readonly otherKeys: readonly string[];
}

/** It runs no factory and no wire. `met` adds the components of which the catalog may hold nothing. */
export function usageOf(catalog: Catalog, reads: PropertyReads, app: Table, met: readonly Declaration[]): Usage {
  const inUse = cellsInUse(catalog, met);
  const keysOf = (cell: Cell): string[] => [
    ...(cell.current?.reads ?? []).flatMap(({ namespace, key }) => (namespace === "app" ? (key ?? []) : [])),
    ...(reads.logs.get(cell)?.keys(app) ?? []),
  ];
  const declarations = new Set(Array.from(inUse, ({ declaration }) => declaration));
  const uses = Array.from(declarations, (declaration) => {
    const cells = declaration.everyCell().filter((cell) => inUse.has(cell));
    const [chosen] = chosenCells(declaration.one.current);
    return {
      declaration,
      instances: cells.flatMap(({ instance }) => instance ?? []),
      usual: cells.find((cell) => cell === chosen)?.instance,
      keys: cells.flatMap(keysOf),
    };
  });
  return { uses, otherKeys: reads.otherLog.keys(app) };
}

/** The cells of instances and of choices. */
function cellsInUse(catalog: Catalog, met: readonly Declaration[]): Set<Cell> {
  const cells = new Set<Cell>();
  for (const node of catalog.all()) {
    cells.add(node.cell);
    eachDependency(node, (need) => need.state !== State.Failed && cells.add(need.cell));
  }
  // Scoped and transient objects come and go, so what code outside singletons has asked for stands for them.
  const declarations = new Set([...met, ...Array.from(cells, ({ declaration }) => declaration)]);
  for (const demand of [...declarations].flatMap(({ demands }) => demands)) {
    const choices = [];
    if (demand.asked() & Asked.All) choices.push(demand.choice("all"));
    if (demand.asked() & ~Asked.All) choices.push(demand.choice("one"));
    for (const choice of choices)
      for (const cell of choice instanceof Cell ? chosenCells(choice.current) : choice) cells.add(cell);
  }
  return cells;
}

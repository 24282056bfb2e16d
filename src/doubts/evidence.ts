import type { Selector } from "../graph/selector.js";
import type { Table } from "../props/model/table.js";
import { located } from "../props/values/property-errors.js";
import type { Candidates } from "../wires/candidates.js";
/** A component that a context has met, as far as doubts are concerned. */
export interface MetComponent {
  qualifiers(): readonly string[];
  profiles(): readonly string[];
}

/** Doubts about keys, as they are found. */
export type Found = Iterable<readonly [id: string, message: string]>;

/** By name. */
export type MetComponents = ReadonlyMap<string, MetComponent>;

/** What the running application has shown of itself. The files are judged against it. */
export interface Evidence {
  readonly profiles: readonly string[];
  components(): MetComponents;
}

export function metComponents(selectors: readonly Selector[]): MetComponents {
  return new Map(
    selectors.map((selector) => {
      const { name, instances } = selector.registration().declaration;
      return [name, instances as Candidates];
    }),
  );
}

/** `"db.port" (app.properties:3)` */
export function placeOf(table: Table, key: string): string {
  return located(key, table.origin(key));
}

import type { TreeForm } from "../../files/parsed-file.js";
import type { DottedName, NestedKey } from "../model/table.js";
import type { Layer } from "./layer.js";
import { nestedKeys } from "./nested-keys.js";

/** What the YAML and JSON files among some layers say beyond their keys: which names have dots, and which maps are empty. */
export class TreeForms {
  readonly #paths = new Map<string, NonNullable<TreeForm["path"]>>();
  readonly #emptyMapRanks = new Map<string, number>();

  /** The layers go from low to high. */
  constructor(layers: readonly Layer[]) {
    for (const [rank, { forms = [] }] of layers.entries()) {
      for (const [key, { path, empty }] of forms) {
        if (path) this.#paths.set(key, path);
        if (empty === "map") this.#emptyMapRanks.set(key, rank);
      }
    }
  }

  /** The keys below the prefix with their dotted names marked, and then the empty maps below it. */
  complete(prefix: string, keys: NestedKey[]): NestedKey[] {
    if (this.#paths.size === 0 && this.#emptyMapRanks.size === 0) return keys;
    const emptyMaps = nestedKeys(prefix, this.#emptyMapRanks.keys()).map((map) => ({
      ...map,
      emptyMapRank: this.#emptyMapRanks.get(map.key)!,
    }));
    return [...keys, ...emptyMaps].map((nested) => {
      const written = this.#paths.get(nested.key);
      return written ? { ...nested, dotted: dottedNames(written, nested.path) } : nested;
    });
  }

  equals(other: TreeForms): boolean {
    return this.#text() === other.#text();
  }

  #text(): string {
    return JSON.stringify([[...this.#paths], [...this.#emptyMapRanks]]);
  }
}

/** `below` is the end of the same key, split at every dot. The prefix may have taken a part of a name. */
function dottedNames(written: NonNullable<TreeForm["path"]>, below: NestedKey["path"]): DottedName[] {
  const segments = below.filter((segment) => typeof segment === "string");
  // The deepest keys are not split to their ends.
  if (segments.at(-1)?.includes(".")) return [];
  const names: DottedName[] = [];
  let after = 0;
  for (const name of written.filter((each) => typeof each === "string").reverse()) {
    const before = Math.min(after + name.split(".").length, segments.length);
    if (before - after > 1) names.unshift({ before, after });
    after = before;
  }
  return names;
}

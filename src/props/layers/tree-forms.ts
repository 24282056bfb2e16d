import type { ParsedFile, TreePath } from "../../files/parsed-file.js";
import type { DottedName, NestedKey } from "../model/table.js";
import type { Layer } from "./layer.js";
import { nestedKeys } from "./nested-keys.js";

interface Forms {
  readonly paths: Map<string, TreePath>;
  readonly emptyMapRanks: Map<string, number>;
}

/** What the YAML and JSON files among some layers say beyond their keys: which names have dots, and which maps are empty. */
export class TreeForms {
  /** By the rank of the layer. */
  readonly #trees: readonly (ParsedFile | undefined)[];
  #forms: Forms | undefined;

  /** The layers go from low to high. */
  constructor(layers: readonly Layer[]) {
    this.#trees = layers.map(({ tree }) => tree);
  }

  /** The keys below the prefix with their dotted names marked, and then the empty maps below it. */
  complete(prefix: string, keys: NestedKey[]): NestedKey[] {
    const { paths, emptyMapRanks } = this.#collected();
    if (paths.size === 0 && emptyMapRanks.size === 0) return keys;
    const emptyMaps = nestedKeys(prefix, emptyMapRanks.keys()).map((map) => ({
      ...map,
      emptyMapRank: emptyMapRanks.get(map.key)!,
    }));
    return [...keys, ...emptyMaps].map((nested) => {
      const written = paths.get(nested.key);
      return written ? { ...nested, dotted: dottedNames(written, nested.path) } : nested;
    });
  }

  equals(other: TreeForms): boolean {
    const isSame =
      this.#trees.length === other.#trees.length && this.#trees.every((tree, i) => tree === other.#trees[i]);
    return isSame || this.#text() === other.#text();
  }

  #text(): string {
    const { paths, emptyMapRanks } = this.#collected();
    return JSON.stringify([[...paths], [...emptyMapRanks]]);
  }

  #collected(): Forms {
    if (this.#forms) return this.#forms;
    const forms: Forms = { paths: new Map(), emptyMapRanks: new Map() };
    for (const [rank, tree] of this.#trees.entries()) {
      if (tree === undefined) continue;
      for (const [key, { path }] of [...tree.entries, ...tree.emptyMaps!]) if (path) forms.paths.set(key, path);
      for (const key of tree.emptyMaps!.keys()) forms.emptyMapRanks.set(key, rank);
    }
    this.#forms = forms;
    return forms;
  }
}

/** `below` is the end of the same key, split at every dot. The prefix may have taken a part of a name. */
function dottedNames(written: TreePath, below: NestedKey["path"]): DottedName[] {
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

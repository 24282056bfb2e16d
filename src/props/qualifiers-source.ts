import { basename } from "node:path";
import { parseQualifiers } from "../files/qualifiers-format.js";
import { KeyLayer } from "./layer.js";
import { LayeredTable } from "./layered-table.js";
import { ResourcesFolder, type FileLocation } from "./resources-folder.js";
import { hasInputs, type Loaded, type Loading, type Source } from "./source.js";

/** A qualifiers.xml: the one in a resources folder, or a file named outright. */
export class QualifiersSource implements Source {
  readonly #file: FileLocation;
  readonly #folder: ResourcesFolder | undefined;

  constructor(place: ResourcesFolder | FileLocation) {
    this.#folder = place instanceof ResourcesFolder ? place : undefined;
    this.#file = place instanceof ResourcesFolder ? place.file("qualifiers.xml") : place;
  }

  load({ files }: Loading, previous: Loaded | undefined): Loaded {
    this.#folder?.verify();
    const { path, shown } = this.#file;
    const parsed = files.parse(this.#file, parseQualifiers);
    const inputs = [this, parsed];
    if (hasInputs(previous, inputs)) return previous;
    const name = basename(path);
    const layers = parsed ? [new KeyLayer(parsed.entries, ({ line }) => `${name}:${line}`)] : [];
    const advice = (key: string): string => `Add <class name="${key}"><qualifier>…</qualifier></class> to ${shown}.`;
    return { table: new LayeredTable(layers, advice), inputs, paths: [path] };
  }
}

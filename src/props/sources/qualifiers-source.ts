import { basename } from "node:path";
import { parseQualifiers } from "../../files/qualifiers-format.js";
import { KeyLayer } from "../layers/layer.js";
import { LayeredTable } from "../layers/layered-table.js";
import { type FileLocation, ResourcesFolder } from "./resources-folder.js";
import { hasInputs, type LoadResult, type LoadState, type Source } from "./source.js";

/** A qualifiers.xml: a file named outright, or the one in the resources folder, which the `app` namespace may name. */
export class QualifiersSource implements Source {
  readonly #place: ResourcesFolder | FileLocation;

  constructor(place: ResourcesFolder | FileLocation) {
    this.#place = place;
  }

  load({ files, folder }: LoadState, previous: LoadResult | undefined): LoadResult {
    let file = this.#place;
    if (file instanceof ResourcesFolder) {
      (folder ?? file).verify(files.standIn);
      file = (folder ?? file).sharedFile("qualifiers.xml");
    }
    const [{ path }, shown, suffix] = [file, files.shown(file), files.suffix(file)];
    const parsed = files.parse(file, parseQualifiers);
    const inputs = [this, parsed, files.standIn];
    if (hasInputs(previous, inputs)) return previous;
    const name = basename(path);
    const originOf = ({ line }: { line: number }): string => `${name}:${line}${suffix}`;
    const layers = parsed ? [new KeyLayer("file", parsed.entries, originOf)] : [];
    const canaries = new Map(
      Array.from(parsed?.canaries ?? [], ([entry, rule]) => [entry, { ...rule, origin: originOf(rule) }]),
    );
    const advice = (key: string): string => `Add <class name="${key}"><qualifier>…</qualifier></class> to ${shown}.`;
    const table = Object.assign(new LayeredTable(layers, advice), { canaries });
    return { table, inputs, paths: files.isLocal(file) ? [path] : [] };
  }
}

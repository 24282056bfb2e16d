import type { FileEntry, ParsedFile, TreeForm } from "../../files/parsed-file.js";
import { KeyLayer } from "./layer.js";

/** A .properties, YAML or JSON file. */
export class FileLayer extends KeyLayer<FileEntry> {
  readonly forms: ReadonlyMap<string, TreeForm>;

  /** `suffix` follows the file and the line in an origin. */
  constructor({ entries, emptyMaps }: ParsedFile, file: string, suffix: string) {
    super("file", entries, ({ line }) => `${file}:${line}${suffix}`, true);
    const forms = new Map<string, TreeForm>();
    // Only a tree has forms, and only a tree says which of its maps are empty.
    for (const [key, { path }] of emptyMaps ? entries : []) if (path) forms.set(key, { path });
    for (const [key, { path }] of emptyMaps ?? []) forms.set(key, { ...(path && { path }), empty: "map" });
    this.forms = forms;
  }
}

import type { FileEntry, ParsedFile } from "../../files/parsed-file.js";
import { KeyLayer } from "./layer.js";

/** A .properties, YAML or JSON file. */
export class FileLayer extends KeyLayer<FileEntry> {
  readonly tree: ParsedFile | undefined;

  /** `suffix` follows the file and the line in an origin. */
  constructor(parsed: ParsedFile, file: string, suffix: string) {
    super("file", parsed.entries, ({ line }) => `${file}:${line}${suffix}`, true);
    this.tree = parsed.emptyMaps && parsed;
  }
}

import type { FileEntry, ParsedFile } from "../../files/parsed-file.js";
import { KeyLayer } from "./layer.js";

/** A .properties, YAML or JSON file. */
export class FileLayer extends KeyLayer<FileEntry> {
  /** `suffix` follows the file and the line in an origin. */
  constructor({ entries }: ParsedFile, file: string, suffix: string) {
    super("file", entries, ({ line }) => `${file}:${line}${suffix}`, true);
  }
}

import { VeranoError } from "../../errors/verano-error.js";
import { type Disk, FolderError } from "../../files/disk.js";
import { LoadTotals } from "../../files/load-totals.js";
import type { ParsedFile } from "../../files/parsed-file.js";
import { isError } from "../../platform/realms.js";
import type { FileLocation } from "./resources-folder.js";
import type { StandIn } from "./stand-in.js";

export type Format = (bytes: Uint8Array, file: string) => ParsedFile;

interface Content {
  readonly bytes: Uint8Array | undefined;
  /** The parse results. Successive loads share this map for as long as the file's bytes stay the same. */
  readonly parsed: Map<Format, ParsedFile>;
}

/** The files of one load. Each is read once, and parsed only if it differs from the load before. */
export class FileSet {
  readonly standIn: StandIn | undefined;
  /** What the stand-in gave, by the path of the file that it replaces. The disk is never asked for these. */
  readonly #replaced = new Map<string, ParsedFile>();
  readonly #contents = new Map<string, Content>();
  /** What the disk gave or threw for each path, even if the load then refused it. */
  readonly #seen = new Map<string, Uint8Array | undefined | Error>();
  readonly #skipped = new Map<string, VeranoError>();
  readonly #totals = new LoadTotals();
  // Keeping the previous FileSet itself would chain all loads together in memory, so only its contents are kept.
  #before: ReadonlyMap<string, Content> | undefined;
  #disk: Disk;

  constructor(disk: Disk, previous?: FileSet, standIn?: StandIn) {
    this.standIn = standIn;
    this.#disk = disk;
    this.#before = previous && previous.#contents;
  }

  /** `undefined` for a file that is absent. */
  parse(file: FileLocation, format: Format): ParsedFile | undefined {
    if (!this.isLocal(file)) {
      const replaced = this.standIn!.parse(file.shared!, format);
      if (!replaced) return undefined;
      this.#totals.add(replaced, 0, this.shown(file));
      this.#replaced.set(file.path, replaced);
      return replaced;
    }
    const { bytes, parsed } = this.#read(file);
    if (!bytes) return undefined;
    const result = parsed.get(format) ?? format(bytes, file.shown);
    parsed.set(format, result);
    this.#totals.add(result, bytes.length, file.shown);
    return result;
  }

  /** Whether the file comes from the disk, and not from the stand-in. */
  isLocal(file: FileLocation): boolean {
    return this.standIn === undefined || file.shared === undefined;
  }

  /** What follows the file and the line in an origin: nothing, or such as ` (release 12)`. */
  suffix(file: FileLocation): string {
    return this.isLocal(file) ? "" : ` (${this.standIn!.label})`;
  }

  /** What a message calls the file. */
  shown(file: FileLocation): string {
    return this.isLocal(file) ? file.shown : file.shared! + this.suffix(file);
  }

  /**
   * Like `parse`, but a folder in the file's place counts as an absent file, and gives the warning. It is still an
   * error if the file had content at the previous load.
   */
  parseUnlessFolder(file: FileLocation, format: Format, warning: string): ParsedFile | undefined {
    try {
      return this.parse(file, format);
    } catch (error) {
      if (!(error instanceof FolderError) || this.#before?.get(file.path)?.bytes?.length) throw error;
      this.#skipped.set(file.path, new VeranoError("BAD_FILE", warning));
      return undefined;
    }
  }

  /**
   * Reads a file without parsing it, so that the watcher knows the content of a file that the user's own code reads.
   */
  include(file: FileLocation): void {
    this.#read(file);
  }

  /** Ends the load, and releases the previous load's contents and the disk. */
  finish(): void {
    this.#before = undefined;
    this.#disk = () => undefined;
  }

  /** The disk as this load saw it. */
  disk(): Disk {
    const seen = this.#seen;
    const read: Disk = (path) => {
      const result = seen.get(path);
      if (isError(result)) throw result;
      return result;
    };
    return Object.assign(read, { has: (path: string) => seen.has(path) });
  }

  /** Every path that this load asked the disk for. */
  asked(): string[] {
    return [...this.#seen.keys()];
  }

  /** The paths of the files that were found. */
  paths(): string[] {
    const local = [...this.#contents].filter(([, { bytes }]) => bytes !== undefined).map(([path]) => path);
    return [...this.#replaced.keys(), ...local];
  }

  warnings(): VeranoError[] {
    const files = [...this.#contents.values()].flatMap(({ parsed }) => [...parsed.values()]);
    return [...this.#skipped.values(), ...[...this.#replaced.values(), ...files].flatMap((file) => file.warnings)];
  }

  #read({ path, shown }: FileLocation): Content {
    let content = this.#contents.get(path);
    if (content) return content;
    const bytes = this.#fetch(path);
    const before = this.#before?.get(path);
    if (before?.bytes?.length && !bytes?.length) {
      throw new VeranoError(
        "BAD_FILE",
        `${shown} ${bytes ? "has zero bytes" : "is missing"}, though it had content, which looks like a save that ` +
          "did not finish. Restore it; to drop all that it set, leave the file with a comment only " +
          "(or, in XML, with <classes/>; in JSON, with {}), or take an import off the list. If it was removed from a " +
          "ConfigMap, put its key back in that way, or restart the process: until then, every edit is refused.",
      );
    }
    content =
      before?.bytes && bytes && Buffer.compare(before.bytes, bytes) === 0 ? before : { bytes, parsed: new Map() };
    this.#contents.set(path, content);
    // Only one copy of an unchanged file is kept.
    this.#seen.set(path, content.bytes);
    return content;
  }

  #fetch(path: string): Uint8Array | undefined {
    try {
      const bytes = this.#disk(path);
      this.#seen.set(path, bytes);
      return bytes;
    } catch (error) {
      if (isError(error)) this.#seen.set(path, error);
      throw error;
    }
  }
}

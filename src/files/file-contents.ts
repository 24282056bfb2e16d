import { isError } from "../platform/realms.js";
import { pipeContents, readFromDisk, type Disk } from "./disk.js";

type ReadResult = Uint8Array | undefined | Error;

/** The contents of some files at one moment. A failed read is recorded, and compared, like any other content. */
export class FileContents {
  private readonly results = new Map<string, ReadResult>();

  constructor(paths: readonly string[], disk: Disk) {
    for (const path of paths) this.results.set(path, attempt(disk, path));
  }

  /** A `Disk` that gives the recorded contents, and reads any other path from the real disk. */
  readonly replay: Disk = Object.assign(
    (path: string) => {
      if (!this.results.has(path)) return readFromDisk(path);
      const result = this.results.get(path);
      if (isError(result)) throw result;
      return result;
    },
    { has: (path: string) => this.results.has(path) || pipeContents.has(path) },
  );

  equals(other: FileContents): boolean {
    return (
      this.results.size === other.results.size &&
      [...this.results].every(([path, result]) => other.results.has(path) && same(result, other.results.get(path)))
    );
  }

  /** Whether a file has just become missing or empty, as it does in the middle of a save. */
  lostAFileOf(earlier: FileContents): boolean {
    return [...this.results].some(
      ([path, result]) => isMissingOrEmpty(result) && !isMissingOrEmpty(earlier.results.get(path)),
    );
  }
}

function attempt(disk: Disk, path: string): ReadResult {
  try {
    return disk(path);
  } catch (error) {
    return isError(error) ? error : new Error(String(error));
  }
}

function same(a: ReadResult, b: ReadResult): boolean {
  if (a === undefined || b === undefined) return a === b;
  if (isError(a)) return isError(b) && a.message === b.message;
  return !isError(b) && Buffer.compare(a, b) === 0;
}

function isMissingOrEmpty(result: ReadResult): boolean {
  return result === undefined || (!isError(result) && result.length === 0);
}

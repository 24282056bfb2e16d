import { readFromDisk, type Disk } from "./disk.js";

type Reading = Uint8Array | undefined | Error;

/** What reading some files gave at one moment. A failure to read is content like any other. */
export class Snapshot {
  private readonly readings = new Map<string, Reading>();

  constructor(paths: readonly string[], disk: Disk) {
    for (const path of paths) this.readings.set(path, attempt(disk, path));
  }

  /** Gives these readings again, and asks the real disk for any other path. */
  readonly replay: Disk = (path) => {
    if (!this.readings.has(path)) return readFromDisk(path);
    const reading = this.readings.get(path);
    if (reading instanceof Error) throw reading;
    return reading;
  };

  equals(other: Snapshot): boolean {
    return [...this.readings].every(([path, reading]) => same(reading, other.readings.get(path)));
  }

  /** Whether a file has just become missing or empty, as it does in the middle of a save. */
  lostAFileOf(earlier: Snapshot): boolean {
    return [...this.readings].some(([path, reading]) => isVoid(reading) && !isVoid(earlier.readings.get(path)));
  }
}

function attempt(disk: Disk, path: string): Reading {
  try {
    return disk(path);
  } catch (error) {
    return error instanceof Error ? error : new Error(String(error));
  }
}

function same(a: Reading, b: Reading): boolean {
  if (a === undefined || b === undefined) return a === b;
  if (a instanceof Error) return b instanceof Error && a.message === b.message;
  return !(b instanceof Error) && Buffer.compare(a, b) === 0;
}

function isVoid(reading: Reading): boolean {
  return reading === undefined || (!(reading instanceof Error) && reading.length === 0);
}

import { VeranoError } from "../errors/verano-error.js";
import type { Faults } from "./faults.js";

const HEAP_UNIT = 256 * 1024 * 1024;
let heapUnits: number | undefined;

/**
 * A limit on how many keys, escapes or elements a file may have. Each of those takes far more memory than its text, so
 * even a file below 16 MiB could exhaust a small heap. The limit is `perUnit` for every 256 MB that the heap may grow
 * to.
 */
export class HeapLimit {
  constructor(
    private readonly perUnit: number,
    private readonly things: string,
  ) {}

  allows(count: number): boolean {
    return count <= this.perUnit || count <= this.most();
  }

  error(line: number, faults: Faults): VeranoError {
    return faults.error(line, `There are ${this.excess()}`);
  }

  /** For the file that takes all files of a load past the limit. */
  totalError(file: string): VeranoError {
    return new VeranoError("BAD_FILE", `${file}: Together with the files read before it, there are ${this.excess()}`);
  }

  private excess(): string {
    const most = this.most().toLocaleString("en-US");
    const remedy = "Move bulk data to a file that a factory reads, or raise --max-old-space-size.";
    return `more than ${most} ${this.things}, the limit for the heap of this process. ${remedy}`;
  }

  private most(): number {
    // `node:v8` takes milliseconds to load, so it is loaded only when a file passes the lowest limit.
    heapUnits ??= Math.max(
      1,
      Math.floor(process.getBuiltinModule("node:v8").getHeapStatistics().heap_size_limit / HEAP_UNIT),
    );
    return this.perUnit * heapUnits;
  }
}

import { asDoubt, doubtOf } from "../../errors/doubt.js";
import { amendError, VeranoError } from "../../errors/verano-error.js";
import { lineFaultOf } from "../../files/faults.js";
import type { ParsedFile } from "../../files/parsed-file.js";
import type { Format } from "./file-set.js";

/**
 * Files in memory that are read in place of the resources folder's own. They are whole and never change, so one that is
 * not among them is absent.
 */
export class StandIn {
  readonly #files: ReadonlyMap<string, Uint8Array>;
  readonly #parsed = new Map<string, ParsedFile>();

  /** `label` is what messages call it. `files` go by their paths within the folder, with `/` between the parts. */
  constructor(
    readonly label: string,
    files: ReadonlyMap<string, Uint8Array>,
  ) {
    this.#files = files;
  }

  names(): string[] {
    return [...this.#files.keys()];
  }

  /** A name has one format, which its extension decides. */
  parse(name: string, format: Format): ParsedFile | undefined {
    const bytes = this.#files.get(name);
    if (bytes === undefined || this.#parsed.has(name)) return this.#parsed.get(name);
    try {
      const parsed = format(bytes, name);
      this.#parsed.set(name, { ...parsed, warnings: parsed.warnings.map((warning) => this.#labelled(warning)) });
    } catch (error) {
      throw error instanceof VeranoError ? this.#labelled(error) : error;
    }
    return this.#parsed.get(name);
  }

  /** Says, of an error that keeps the application from starting, what it was starting on. */
  blame(error: unknown): unknown {
    const advice = `The application was starting on ${this.label}, which stands in for its local files.`;
    return error instanceof VeranoError ? amendError(error, { advice }) : error;
  }

  #labelled(fault: VeranoError): VeranoError {
    const at = lineFaultOf(fault);
    const text = at ? `${at.file}:${at.line} (${this.label}): ${at.message}` : `${this.label}: ${fault.message}`;
    const labelled = new VeranoError(fault.code, text, "cause" in fault ? { cause: fault.cause } : {});
    const doubt = doubtOf(fault);
    return doubt ? asDoubt(labelled, doubt) : labelled;
  }
}

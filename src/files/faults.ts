import { asDoubt, doubtOf } from "../errors/doubt.js";
import { quoted } from "../errors/naming.js";
import { VeranoError } from "../errors/verano-error.js";

const MOST_WARNINGS = 20;
const LONGEST_NAME = 100;

/** The parts of an error about one line of a file. */
export interface LineFault {
  readonly file: string;
  readonly line: number;
  readonly message: string;
}

const lineFaults = new WeakMap<VeranoError, LineFault>();

export function lineFaultOf(error: VeranoError): LineFault | undefined {
  return lineFaults.get(error);
}

/**
 * Creates the errors of one file and collects its warnings. A value may be a password, so a message names only keys and
 * lines. A parser's own error quotes the text, so it is never passed on.
 */
export class Faults {
  private readonly file: string;
  private readonly shown: VeranoError[] = [];
  private hidden = 0;
  private firstHiddenLine = 0;

  constructor(file: string) {
    this.file = file;
  }

  error(line: number, message: string): VeranoError {
    const error = new VeranoError("BAD_FILE", `${this.file}:${line}: ${message}`);
    lineFaults.set(error, { file: this.file, line, message });
    return error;
  }

  /** Past a screenful, warnings are only counted: a file in the wrong format has one for every line. */
  warn(line: number, message: string): void {
    if (this.shown.length < MOST_WARNINGS) this.shown.push(this.error(line, message));
    else {
      if (this.hidden === 0) this.firstHiddenLine = line;
      this.hidden++;
    }
  }

  /** A warning that a context gives once, and that `verano.strict` makes an error. `about` tells it from the file's others. */
  doubt(line: number, about: string, message: string): void {
    const doubt = { id: `${this.file} ${about}`, strict: true };
    // A strict context must see one even in a file that has a screenful of other warnings.
    if (this.shown.length < MOST_WARNINGS || !this.shown.some(doubtOf))
      this.shown.push(asDoubt(this.error(line, message), doubt));
    else this.warn(line, message);
  }

  warnings(): readonly VeranoError[] {
    if (this.hidden === 0) return this.shown;
    const rest = `Warnings from here on are not shown (${this.hidden} more). Fix those above to see them.`;
    return [...this.shown, this.error(this.firstHiddenLine, rest)];
  }
}

/** A key or a name as the messages about a file show it. */
export function quotedName(name: string): string {
  return quoted(name, LONGEST_NAME);
}

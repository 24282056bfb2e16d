/** What went wrong, for programs; the message says it for people. */
export type ErrorCode =
  | "NO_CANDIDATE"
  | "UNKNOWN_QUALIFIER"
  | "CYCLE"
  | "BUILD_FAILED"
  | "CLOSE_FAILED"
  | "MISSING_PROPERTY"
  | "INVALID_PROPERTY"
  | "BAD_FILE"
  | "BAD_ARGUMENT"
  | "NO_SCOPE"
  | "CAPTIVE"
  | "NOT_READY"
  | "CLOSED"
  | "UNREACHABLE"
  | "REVERTED";

const PATH_ENDS = 5;

/** Every failure and warning of Verano. The message says what failed, where, and what to do. */
export class VeranoError extends Error {
  readonly code: ErrorCode;
  /** Component names from the outermost to the one that failed; empty when no component is involved. */
  readonly path: readonly string[];

  constructor(code: ErrorCode, message: string, options: { path?: readonly string[]; cause?: unknown } = {}) {
    const path = options.path ?? [];
    const evident = message.includes(formatPath(path));
    super(evident ? message : message + pathLine(path), "cause" in options ? { cause: options.cause } : undefined);
    this.code = code;
    this.path = path;
  }
}

// The name is set on the prototype, so that the first line of the stack has it and a minifier cannot change it.
Object.defineProperty(VeranoError.prototype, "name", { value: "VeranoError", writable: true, configurable: true });

/**
 * Copies an error, keeping its code, cause and stack frames. `within` puts a component at the front of its path, and
 * `advice` adds a line to its message.
 */
export function amendError(error: VeranoError, change: { within?: string; advice?: string }): VeranoError {
  const line = pathLine(error.path);
  const detail = error.message.endsWith(line) ? error.message.slice(0, -line.length) : error.message;
  const path = change.within === undefined ? error.path : [change.within, ...error.path];
  const message = change.advice === undefined ? detail : `${detail}\n${change.advice}`;
  // The copy reuses the original's frames, which show where the failure began. Capturing new ones for each component on
  // the path would be slow.
  const { stackTraceLimit } = Error;
  Reflect.set(Error, "stackTraceLimit", 0);
  const result = new VeranoError(error.code, message, "cause" in error ? { path, cause: error.cause } : { path });
  Reflect.set(Error, "stackTraceLimit", stackTraceLimit);
  const header = String(error);
  result.stack = String(result) + (error.stack?.startsWith(header) ? error.stack.slice(header.length) : "");
  return result;
}

function pathLine(path: readonly string[]): string {
  return `\nPath: ${formatPath(path)}`;
}

/** Removes the closing "Path:" line, so that one failure has the same message whichever component ran into it. */
export function withoutPathLine(message: string): string {
  return message.replace(/\nPath: .*$/, "");
}

/** `A → B → C`, with the middle of a long path left out. */
export function formatPath(path: readonly string[]): string {
  const hidden = path.length - 2 * PATH_ENDS;
  const shown = hidden > 2 ? [...path.slice(0, PATH_ENDS), `(${hidden} more)`, ...path.slice(-PATH_ENDS)] : path;
  return shown.join(" → ");
}

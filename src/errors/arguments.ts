import { util } from "../platform/node-modules.js";
import { isPromise } from "../platform/promises.js";
import { isClass } from "../platform/values.js";
import { isOfAnotherCopy, twoCopies } from "./copies.js";
import { didYouMean } from "./suggestion.js";
import { VeranoError } from "./verano-error.js";

/** The error for a bad argument. It names only the kind of value that was passed, because the value may be a secret. */
export function badArgument(what: string, expected: string, actual: unknown, advice?: string): VeranoError {
  if ([actual].flat().some(isOfAnotherCopy)) return twoCopies(what);
  return new VeranoError(
    "BAD_ARGUMENT",
    `${what} must be ${expected}, but it is ${kindOf(actual)}.${advice ? ` ${advice}` : ""}`,
  );
}

/** The error for a name that is not among the known ones. `kind` says what sort of name it is, such as "option". */
export function unknownName(name: string, kind: string, owner: string, known: readonly string[]): VeranoError {
  return new VeranoError(
    "BAD_ARGUMENT",
    `"${name}" is no ${kind} of ${owner}.${didYouMean(name, known)} The ${kind}s are: ${known.join(", ")}.`,
  );
}

/**
 * Call this before throwing an error about an unwanted promise. That error reports the mistake, so the promise's own
 * rejection must not also end the process.
 */
export function ignoreRejection(promise: Promise<unknown>): void {
  promise.catch(() => undefined);
}

export function requireText(what: string, actual: unknown): asserts actual is string {
  if (typeof actual !== "string") throw badArgument(what, "a string", actual);
}

export function requirePath(what: string, actual: unknown): asserts actual is string {
  if (typeof actual !== "string" || actual === "" || actual.includes("\0")) throw badArgument(what, "a path", actual);
}

/** Arrays, maps and promises are refused, as reading their properties would silently give nothing. */
export function requireRecord(what: string, actual: unknown): void {
  if (typeof actual !== "object" || actual === null || Symbol.iterator in actual || isPromise(actual)) {
    throw badArgument(what, "a plain object", actual);
  }
}

function kindOf(actual: unknown): string {
  if (actual === undefined || actual === null) return String(actual);
  // Zero, a negative number, NaN or Infinity is probably the mistake itself, and is no secret, so it is shown.
  if (typeof actual === "number" && !(actual > 0 && actual < Infinity)) return String(actual);
  if (isClass(actual)) return `the class ${actual.name}`;
  if (actual === "") return "empty";
  if (Array.isArray(actual)) return "an array";
  if (util.types.isMap(actual)) return "a Map";
  if (isPromise(actual)) return "a promise";
  return typeof actual === "object" ? "an object" : `a ${typeof actual}`;
}

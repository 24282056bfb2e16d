import type { ErrorCode } from "../../errors/verano-error.js";

const DEEPEST = 64;
const LONGEST_VALUE = 1024 * 1024;
const NAME = /[A-Za-z_]\w*/y;
const PLAIN = /[^$\\{}]+/y;
const BACKSLASHES = /\\+/y;
const OPERATOR = /\}|:?[-+?]/y;

/** What the interpolation of one value needs from its surroundings. */
export interface Scope {
  /** The value of a variable. `optional` says that the text provides for its absence. */
  find(name: string, optional: boolean): string | undefined;
  /** Told of each default that stands in for a variable. */
  defaulted(name: string, value: string): void;
  /** `reason` is the text of `${NAME?text}` as written: its variables are not filled in, as they may be secrets. */
  missing(name: string, braced: boolean, reason?: string): never;
  fail(code: ErrorCode, fault: string): never;
}

/**
 * Replaces the variables in a value as Docker Compose does: `$NAME`, `${NAME}`, and `${NAME-text}`, `${NAME+text}` and
 * `${NAME?text}`, in which a colon before the sign makes an empty variable count as not set. `$$` is a dollar sign,
 * and so is `\$` in double quotes, where each `\\` before a dollar sign is one backslash.
 */
export function interpolate(source: string, inDoubleQuotes: boolean, scope: Scope): string {
  let position = 0;

  const take = (sticky: RegExp): string | undefined => {
    sticky.lastIndex = position;
    const taken = sticky.exec(source)?.[0];
    position += taken?.length ?? 0;
    return taken;
  };

  const takeCharacter = (): string => {
    position++;
    return source[position - 1]!;
  };

  const backslashes = (run: string): string => {
    if (!inDoubleQuotes || source[position] !== "$") return run;
    return run.slice(0, Math.floor(run.length / 2)) + (run.length % 2 === 1 ? takeCharacter() : "");
  };

  const dollar = (depth: number, needed: boolean): string =>
    source[position] === "$" ? takeCharacter() : reference(depth + 1, needed);

  /** Reads to the end, or, inside braces, past the closing one. Text that is not `needed` is only skipped. */
  const text = (depth: number, needed: boolean): string => {
    let result = "";
    let braces = 0;
    while (position < source.length) {
      const piece = take(PLAIN) ?? take(BACKSLASHES) ?? takeCharacter();
      if (piece === "}" && depth > 0 && braces === 0) return result;
      if (piece === "}") braces--;
      if (piece === "{") braces++;
      const part = piece === "$" ? dollar(depth, needed) : piece.startsWith("\\") ? backslashes(piece) : piece;
      if (needed) result += part;
      if (result.length > LONGEST_VALUE) {
        scope.fail("INVALID_PROPERTY", "expands to more than 1 MiB. Shorten it, or what it refers to.");
      }
    }
    return depth === 0 ? result : malformed();
  };

  const reference = (depth: number, needed: boolean): string => {
    if (depth > DEEPEST) scope.fail("INVALID_PROPERTY", `has variables more than ${DEEPEST} deep. Nest fewer.`);
    const braced = take(/\{/y) !== undefined;
    const name = take(NAME);
    if (name === undefined) return braced ? malformed() : "$";
    const operator = braced ? (take(OPERATOR) ?? malformed()) : "}";
    if (operator === "}") return needed ? (scope.find(name, false) ?? scope.missing(name, braced)) : "";
    const found = needed ? scope.find(name, true) : undefined;
    const value = found === "" && operator.startsWith(":") ? undefined : found;
    const sign = operator.at(-1);
    const start = position;
    const operand = text(depth, needed && (value === undefined ? sign === "-" : sign === "+"));
    if (!needed || sign === "+") return operand;
    if (value !== undefined) return value;
    if (sign === "?") scope.missing(name, braced, source.slice(start, position - 1));
    scope.defaulted(name, operand);
    return operand;
  };

  const malformed = (): never =>
    scope.fail(
      "INVALID_PROPERTY",
      'has a "${" that is not of the form "${NAME}" or "${NAME:-default}". To keep it as text, use single quotes.',
    );

  return text(0, true);
}

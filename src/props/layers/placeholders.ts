import { quoted } from "../../errors/naming.js";
import { didYouMean } from "../../errors/suggestion.js";
import { formatPath, VeranoError, type ErrorCode } from "../../errors/verano-error.js";
import type { Setting } from "./layer.js";
import { located } from "../values/property-errors.js";
import { secretForms } from "../secrets/secret-forms.js";
import { isSecretByName, looksSecret } from "../secrets/secret-names.js";

const MIB = 1024 * 1024;
const DEEPEST = 64;
const LONGEST_VALUE = MIB;
const LONGEST_NAME = 1024;
/** Values that are each within the limit could still fill the heap together. */
const LONGEST_TOTAL = 32 * MIB;
/** Each "Did you mean" takes a pass over all keys, so only the first few errors get one. */
const MOST_SUGGESTIONS = 20;
const ESCAPE_ADVICE = 'For a literal "${", write "$${".';

/** What placeholders are resolved against. */
interface Lookup {
  find(name: string): Setting | undefined;
  /** The value for a name that is not found, in a placeholder that has no default. */
  lastResort(name: string): string | undefined;
  keys(): Iterable<string>;
}

interface Expanded {
  readonly value: string;
  /** How deep its placeholders go. It is kept so that the limit does not depend on the order of the keys. */
  readonly depth: number;
  /** Whether a secret went into it. */
  readonly secret: boolean;
}

/** A value in the course of expansion. */
interface Cursor {
  readonly key: string;
  readonly setting: Setting;
  position: number;
  deepest: number;
  secret: boolean;
}

/** Thrown after a fault has been reported, to stop expanding the values that depend on the faulty one. */
class ReportedFault extends Error {}

/** The expansion of one table's placeholders. Each name is expanded once, so time is linear in input and output. */
export class Placeholders {
  /** The defaults that stood in for secret-looking names, as in `${DB_PASSWORD:default}`. */
  readonly secretDefaults: (readonly [name: string, value: string])[] = [];
  readonly #lookup: Lookup;
  readonly #onFault: (fault: VeranoError) => void;
  readonly #known = new Map<string, Expanded | "missing" | "faulty">();
  readonly #stack: Cursor[] = [];
  readonly #reportedFault = new ReportedFault();
  #total = 0;
  #suggestions = 0;

  /** `onFault` is called once for each fault. It may throw, to stop at the first. */
  constructor(lookup: Lookup, onFault: (fault: VeranoError) => void) {
    this.#lookup = lookup;
    this.#onFault = onFault;
  }

  /** `undefined` when the value, or one that it refers to, is at fault. */
  expand(key: string): Expanded | undefined {
    if (this.#total > LONGEST_TOTAL) return undefined;
    try {
      return this.#resolve(key, 0);
    } catch (error) {
      if (error !== this.#reportedFault) throw error;
      for (const cursor of this.#stack.splice(0)) this.#known.set(cursor.key, "faulty");
      return undefined;
    }
  }

  #resolve(name: string, depth: number): Expanded | undefined {
    let known = this.#known.get(name);
    if (known === undefined) {
      const setting = this.#lookup.find(name);
      known = setting ? this.#evaluate(name, setting, depth) : "missing";
      this.#known.set(name, known);
    }
    if (known === "faulty") throw this.#reportedFault;
    return known === "missing" ? undefined : known;
  }

  #evaluate(key: string, setting: Setting, depth: number): Expanded {
    if (!hasPlaceholders(setting))
      return { value: setting.value, depth: 0, secret: setting.secret ?? isSecretByName(key, setting.value) };
    const start = this.#stack.findIndex((cursor) => cursor.key === key);
    if (start >= 0) {
      const cycle = formatPath([...this.#stack.slice(start).map((cursor) => cursor.key), key]);
      this.#fail(this.#stack[start]!, "CYCLE", `refers to itself: ${cycle}. Give one of these a value of its own.`);
    }
    const cursor: Cursor = { key, setting, position: 0, deepest: depth, secret: false };
    this.#stack.push(cursor);
    const value = this.#text(cursor, depth, "", true);
    this.#stack.pop();
    return { value, depth: cursor.deepest - depth, secret: cursor.secret || isSecretByName(key, value) };
  }

  /**
   * Expands text up to the first of the `stops` characters that is outside braces, or to the end. Text that is not
   * `needed`, such as an unused default, is skipped without being expanded.
   */
  #text(cursor: Cursor, depth: number, stops: string, needed: boolean): string {
    const source = cursor.setting.value;
    const parts: string[] = [];
    let length = 0;
    let from = cursor.position;
    let braces = 0;
    const append = (part: string): void => {
      if (!needed || part === "") return;
      length += part.length;
      if (length > LONGEST_VALUE) {
        this.#fail(cursor, "INVALID_PROPERTY", "expands to more than 1 MiB. Shorten it, or what it refers to.");
      }
      parts.push(part);
    };
    while (cursor.position < source.length) {
      const at = cursor.position;
      const character = source[at]!;
      if (character === "$" && source[at + 1] === "{") {
        append(source.slice(from, at));
        append(this.#placeholder(cursor, depth + 1, needed));
        from = cursor.position;
      } else if (character === "$" && source.startsWith("${", at + 1)) {
        append(source.slice(from, at));
        from = at + 1;
        cursor.position += 3;
        braces++;
      } else if (braces === 0 && stops.includes(character)) {
        break;
      } else {
        if (character === "{") braces++;
        else if (character === "}" && braces > 0) braces--;
        cursor.position++;
      }
    }
    if (stops !== "" && cursor.position >= source.length) {
      this.#fail(cursor, "INVALID_PROPERTY", `has a "\${" that no "}" closes. ${ESCAPE_ADVICE}`);
    }
    append(source.slice(from, cursor.position));
    // A default that consists of one part shares that part's memory, so it does not count towards the total. A
    // placeholder's name always counts, because it is about to be scanned.
    if (depth === 0 || parts.length > 1 || stops !== "}") this.#countOutput(cursor, length);
    return parts.length === 1 ? parts[0]! : parts.join("");
  }

  #placeholder(cursor: Cursor, depth: number, needed: boolean): string {
    this.#checkDepth(cursor, depth);
    const source = cursor.setting.value;
    const start = cursor.position;
    cursor.position += 2;
    const name = this.#text(cursor, depth, ":}", needed).trim();
    const written = source.slice(start + 2, cursor.position);
    if (needed && (name === "" || name.length > LONGEST_NAME)) {
      const fault = name === "" ? "no name" : `a name of more than ${LONGEST_NAME} characters`;
      this.#fail(cursor, "INVALID_PROPERTY", `has a placeholder with ${fault}. ${ESCAPE_ADVICE}`);
    }
    const found = needed ? this.#resolve(name, depth) : undefined;
    let fallback: string | undefined;
    const hasDefault = source[cursor.position] === ":";
    cursor.position++;
    if (hasDefault) {
      fallback = this.#text(cursor, depth, "}", needed && !found);
      cursor.position++;
    }
    if (!needed) return "";
    if (!found) {
      if (fallback !== undefined && isSecretByName(name, fallback)) {
        cursor.secret = true;
        this.secretDefaults.push([name, fallback]);
      }
      return fallback ?? this.#lookup.lastResort(name) ?? this.#failMissing(cursor, name, written, start);
    }
    this.#checkDepth(cursor, depth + found.depth);
    cursor.secret ||= found.secret;
    return found.value;
  }

  #checkDepth(cursor: Cursor, depth: number): void {
    cursor.deepest = Math.max(cursor.deepest, depth);
    if (depth > DEEPEST) {
      this.#fail(this.#stack[0]!, "INVALID_PROPERTY", `has placeholders more than ${DEEPEST} deep. Shorten the chain.`);
    }
  }

  #countOutput(cursor: Cursor, length: number): void {
    this.#total += length;
    if (this.#total > LONGEST_TOTAL) {
      this.#fail(
        cursor,
        "INVALID_PROPERTY",
        "takes all expanded values together past 32 MiB. Refer to long values less often.",
      );
    }
  }

  #failMissing(cursor: Cursor, name: string, written: string, start: number): never {
    // A "${" inside a password is more likely part of the password than a placeholder, so the name is not shown.
    if (isPartOfPassword(cursor, start)) {
      this.#fail(
        cursor,
        "MISSING_PROPERTY",
        `has a placeholder that is not set (not shown, as the value is secret). ${ESCAPE_ADVICE}`,
      );
    }
    // A name made of other values could spell out a secret.
    const shown = cursor.secret || looksSecret(cursor.key) ? written : name;
    this.#suggestions++;
    const suggestion =
      this.#suggestions <= MOST_SUGGESTIONS
        ? didYouMean(
            shown,
            [...this.#lookup.keys()].filter((key) => key !== cursor.key),
          )
        : "";
    return this.#fail(
      cursor,
      "MISSING_PROPERTY",
      `refers to ${quoted(shown)}, which is neither a property nor an environment variable.${suggestion} ` +
        `Set it, or give a default, as in "\${name:default}". ${ESCAPE_ADVICE}`,
    );
  }

  #fail({ key, setting }: Cursor, code: ErrorCode, fault: string): never {
    this.#onFault(new VeranoError(code, `The property ${located(key, setting.origin)} ${fault}`));
    throw this.#reportedFault;
  }
}

export function hasPlaceholders(setting: Setting): boolean {
  return setting.expands === true && setting.value.includes("${");
}

/** Whether the placeholder from `start` up to the cursor is a part, and not the whole, of a password. */
function isPartOfPassword({ key, setting: { value }, position: end }: Cursor, start: number): boolean {
  if (looksSecret(key)) return end - start < value.length;
  // In `//${USER:me}:${PASS}@host`, the colon of the default makes the password seem to begin early. So a placeholder
  // that follows "}:" also counts as the whole password.
  const isWhole = (from: number, to: number): boolean => end === to && (start === from || value.endsWith("}:", start));
  return [...secretForms(value)].some(([from, to]) => from <= start && end <= to && !isWhole(from, to));
}

import { dotenv } from "../platform/packages.cjs";
import { decode } from "./encoding.js";
import { setEntry, type Entries } from "./entries.js";
import { Faults, quotedName } from "./faults.js";
import { endOfLine, Lines } from "./lines.js";
import type { Assignment, ParsedFile } from "./parsed-file.js";
import { requireParser } from "./parsers.js";
import { withPairReplaced } from "./chunks.js";
import { looksLikeWindowsPath } from "./windows-path.js";

const ASSIGNMENT = /(?:export\s+)?([\w.-]+)(\s*=|:\s)/y;
const OPENING_QUOTE = /\s*(["'`])/y;
const END_OF_VALUE = /[^\S\n]*(?:[#\n]|$)/y;

export const CUT_AT_HASH = 'is cut at a "#". Put the whole value in quotes, or a space before the comment.';

/**
 * Reads as dotenv does, and warns of what dotenv silently skips. `file` is the name to show in messages.
 *
 * dotenv reports neither line numbers nor what it skips, and it loses the key `__proto__`. So this function finds where
 * each assignment begins and ends, by dotenv's rules, and has dotenv read only the value.
 *
 * A file with a `$` or a backslash also gives its `assignments`, for expansion. Their values keep two things that the
 * entries lose: the escapes `\n` and `\r` in double quotes, and a `#` inside `${…}`.
 */
export function parseDotenv(bytes: Uint8Array, file: string): ParsedFile {
  const faults = new Faults(file);
  requireParser("dotenv", dotenv, faults);
  const text = decode(bytes, faults);
  const entries: Entries = new Map();
  for (const { key, value, line } of assignmentsIn(text, faults)) setEntry(entries, key, value, line, faults);
  const parsed = { entries, warnings: faults.warnings() };
  // They are found again when needed, because a file may repeat one key more often than the heap could record.
  return /[$\\]/.test(text) ? { ...parsed, assignments: () => assignmentsIn(text, new Faults(file), true) } : parsed;
}

function* assignmentsIn(text: string, faults: Faults, forExpansion = false): Iterable<Assignment> {
  const lines = new Lines(text);
  const content = /\S/g;
  while (content.test(text)) {
    const start = content.lastIndex - 1;
    const line = lines.at(start);
    const assignment = matchAt(ASSIGNMENT, text, start);
    if (assignment === null) {
      if (text[start] !== "#") {
        faults.warn(line, 'This line is ignored. Write KEY=value, with a key of A-Z, a-z, 0-9, "_", "." and "-".');
      }
      content.lastIndex = endOfLine(text, start);
      continue;
    }
    const key = assignment[1]!;
    const from = start + assignment[0].length;
    const closed = endOfQuotedValue(text, from);
    const end = endOfLine(text, closed ?? from);
    const written = text.slice(from, end);
    const warning = warningAbout(written, closed === undefined ? 0 : closed - from, assignment[2]!);
    if (warning !== undefined) faults.warn(line, `The value of ${quotedName(key)} ${warning}`);
    const value = valueOf(written);
    // dotenv also strips the quotes of a value such as 'it's', which no quote closes by its first rule.
    const first = written.trimStart().charAt(0);
    const isQuoted = closed !== undefined || (/["'`]/.test(first) && !value.startsWith(first));
    const quote = isQuoted ? first : "";
    yield { key, value: forExpansion ? textToExpand(written, quote, value) : value, line, quote };
    content.lastIndex = end;
  }
}

function textToExpand(written: string, quote: string, value: string): string {
  if (quote === '"') return valueOf(written, "\\n", "\\r");
  if (quote !== "") return value;
  const comment = startOfComment(written);
  return comment === written.indexOf("#") ? value : written.slice(0, comment < 0 ? undefined : comment).trim();
}

/** The first `#` of an unquoted value, or -1. One inside `${…}` counts only after a blank, as in Docker Compose. */
function startOfComment(written: string): number {
  if (!written.includes("#")) return -1;
  let depth = 0;
  for (const { 0: mark, index } of written.matchAll(/\$[${]|[{}#]/g)) {
    if (mark === "#" && (depth === 0 || /\s/.test(written[index - 1]!))) return index;
    if (mark === "${" || (mark === "{" && depth > 0)) depth++;
    if (mark === "}" && depth > 0) depth--;
  }
  return -1;
}

/** Replaces `\n` and `\r`, as dotenv does in double quotes. */
export function withLineEnds(text: string): string {
  return withPairReplaced(withPairReplaced(text, "\\n", "\n"), "\\r", "\r");
}

function valueOf(written: string, lineFeed = "\n", carriageReturn = "\r"): string {
  // The default parser is a regular expression, which overflows the stack on a long quoted value.
  const read = (text: string): string => dotenv().parse(`key=${text}`, { fast: true }).key!;
  if (!written.trimStart().startsWith('"')) return read(written);
  // dotenv would replace every `\n` and `\r` in one go, which takes too much memory for a huge value. So their
  // backslashes are swapped for a zero character, which no decoded text has, and they are replaced here in chunks.
  const value = read(withPairReplaced(withPairReplaced(written, "\\n", "\0n"), "\\r", "\0r"));
  return withPairReplaced(withPairReplaced(value, "\0n", lineFeed), "\0r", carriageReturn);
}

/**
 * Finds the end of a quoted value. A quote can close the value only if nothing but a comment follows it on its line.
 * The search stops at the first unescaped quote, and the last quote that could close the value wins.
 */
function endOfQuotedValue(text: string, from: number): number | undefined {
  const opening = matchAt(OPENING_QUOTE, text, from);
  if (opening === null) return undefined;
  const quote = opening[1]!;
  let end: number | undefined;
  for (let at = text.indexOf(quote, from + opening[0].length); at >= 0; at = text.indexOf(quote, at + 1)) {
    if (matchAt(END_OF_VALUE, text, at + 1) !== null) end = at + 1;
    if (text[at - 1] !== "\\") break;
  }
  return end;
}

function warningAbout(written: string, quotedLength: number, separator: string): string | undefined {
  const value = written.trimStart();
  if (separator === ":\n" && value !== "") return 'is taken from the next line. Write "=" in place of ":".';
  // Whether a "#" inside `${…}` cuts the value depends on `verano.expand-env`, so the expansion warns of that one.
  const hash = quotedLength === 0 ? startOfComment(written) : written.indexOf("#", quotedLength);
  if (hash >= 0 && /\S/.test(written[hash - 1] ?? separator.slice(-1))) return CUT_AT_HASH;
  if (quotedLength === 0 && /^["'`]/.test(value) && !value.includes(value.charAt(0), 1)) {
    return "opens a quote that is not closed, so the quote is part of it. Close the quote.";
  }
  if (value.startsWith('"') && /\\[nr]/.test(value) && looksLikeWindowsPath(value.slice(1))) {
    return "looks like a Windows path, but in double quotes \\n and \\r are line ends. Use single quotes.";
  }
  return undefined;
}

function matchAt(sticky: RegExp, text: string, index: number): RegExpExecArray | null {
  sticky.lastIndex = index;
  return sticky.exec(text);
}

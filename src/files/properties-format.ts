import type { PropertyNode } from "properties-file/parser";
import { propertiesFile } from "../platform/packages.cjs";
import { decode } from "./encoding.js";
import { type Entries, KEYS, setEntry } from "./entries.js";
import { Faults, quotedName } from "./faults.js";
import { HeapLimit } from "./heap-limit.js";
import { letterPattern } from "./letters.js";
import { endOfLine, Lines } from "./lines.js";
import type { ParsedFile } from "./parsed-file.js";
import { requireParser } from "./parsers.js";
import { hasShellDefault } from "./shell-defaults.js";
import { doubtActivation, doubtSpringEscape, hasSpringEscape, isActivation, selectsProfile } from "./spring-syntax.js";
import { looksLikeWindowsPath } from "./windows-path.js";

const BLANKS = " \t\f";
const ESCAPES = new HeapLimit(300_000, "backslashes in one entry");
const BACKSLASH_REMEDY = "In a Windows path, double each backslash or use forward slashes.";
const SHELL_DEFAULT =
  'has a default written as in a shell, "${NAME:-default}", but here the dash is part of the default. ' +
  'Write "${NAME:default}", or ":\\-" if the dash is meant.';
const DOCUMENT_SEPARATOR =
  "In Spring this line begins another document, but here it is a comment, so what follows applies to every profile. " +
  "Move each profile's keys to its own app-<profile>.properties.";

/**
 * Reads as `java.util.Properties` does, but drops a byte-order mark and unescaped trailing blanks. Placeholders stay as
 * they are written. `file` is the name to show in messages.
 */
export function parseProperties(bytes: Uint8Array, file: string): ParsedFile {
  const faults = new Faults(file);
  const text = decode(bytes, faults);
  // An entry takes at least two characters, with its line end.
  if (!KEYS.allows(Math.ceil(text.length / 2))) countKeys(text, faults);
  const lines = new Lines(text);
  const entries: Entries = new Map();
  let separator = 0;
  // The library is given one entry at a time, because its errors have no line number, and because it would keep a node
  // for each blank line.
  eachLine(text, (start, end, isEntry) => {
    if (!isEntry) {
      if (end - start < 80 && /^[#!]---\s*$/.test(text.slice(start, end))) separator = lines.at(start);
      return;
    }
    const line = lines.at(start);
    const node = entryOf(text.slice(start, end), line, faults);
    checkValue(node, line, faults);
    if (separator > 0 && beginsDocument(node.key, separator, entries)) {
      faults.doubt(separator, "documents", DOCUMENT_SEPARATOR);
      separator = 0;
    } else if (isActivation(node.key)) doubtActivation(node.key, line, faults);
    setEntry(entries, node.key, withoutTrailingBlanks(node), line, faults);
  });
  return { entries, warnings: faults.warnings() };
}

/** Visits each line that is not blank, without its indentation. An entry includes the lines that continue it. */
function eachLine(text: string, visit: (start: number, end: number, isEntry: boolean) => void): void {
  const content = /[^ \t\f\n]/g;
  while (content.test(text)) {
    const start = content.lastIndex - 1;
    let end = endOfLine(text, start);
    const empty = text[start] === "#" || text[start] === "!" || (text[start] === "\\" && end === start + 1);
    while (!empty && end < text.length && isEscaped(text, end)) end = endOfLine(text, end + 1);
    visit(start, end, !empty);
    content.lastIndex = end;
  }
}

/** Counting is far quicker than parsing, so a text with too many keys is refused before it is parsed. */
function countKeys(text: string, faults: Faults): void {
  const keys = new Set<string>();
  eachLine(text, (start, end, isEntry) => {
    if (!isEntry) return;
    // Keys that differ only after an escaped separator count as one here. Parsing counts them exactly.
    keys.add(/^[^=: \t\f]{0,1000}/.exec(text.slice(start, end))![0]);
    if (!KEYS.allows(keys.size)) throw KEYS.error(new Lines(text).at(start), faults);
  });
}

function checkValue(node: PropertyNode, line: number, faults: Faults): void {
  const { key, value, escapedValue } = node;
  const warning = warningAbout(node);
  if (warning !== undefined) faults.warn(line, `The value of ${quotedName(key)} ${warning}`);
  if (hasShellDefault(key, escapedValue)) {
    faults.doubt(line, `default ${key}`, `The value of ${quotedName(key)} ${SHELL_DEFAULT}`);
  }
  if (!escapedValue.includes("\\${")) return;
  // Spring's escape is written with two backslashes in this format. A single one is dropped, and escapes nothing.
  const isDropped = warning === undefined && escapedValue.replaceAll("\\\\", "/").includes("\\${");
  if (isDropped || hasSpringEscape(value)) doubtSpringEscape(key, line, faults);
}

/** Whether a key shows that the `#---` above it is no ornament: it selects a profile, or sets an earlier key again. */
function beginsDocument(key: string, separator: number, entries: Entries): boolean {
  const earlier = entries.get(key)?.line ?? Infinity;
  return earlier < separator || selectsProfile(key);
}

function entryOf(source: string, line: number, faults: Faults): PropertyNode {
  const { Properties } = requireParser("properties-file", propertiesFile, faults);
  for (let count = 0, at = source.indexOf("\\"); at >= 0; at = source.indexOf("\\", at + 1)) {
    count++;
    if (!ESCAPES.allows(count)) throw ESCAPES.error(line, faults);
  }
  try {
    return new Properties(source).nodes[0] as PropertyNode;
  } catch {
    // The library throws only for a bad `\u`. A line with no value may be a stray part of a secret, so the message does
    // not quote its key.
    const { escapedKey, value } = new Properties(source.replaceAll("\\u", "\\U")).nodes[0] as PropertyNode;
    const entry = value === "" ? "This line" : `The entry ${quotedName(source.slice(0, escapedKey.length))}`;
    throw faults.error(line, `${entry} has a \\u without four hexadecimal digits after it. ${BACKSLASH_REMEDY}`);
  }
}

function isEscaped(text: string, index: number): boolean {
  let first = index;
  while (first > 0 && text[first - 1] === "\\") first--;
  return (index - first) % 2 === 1;
}

function withoutTrailingBlanks({ value, escapedValue }: PropertyNode): string {
  let end = escapedValue.length;
  while (end > 0 && BLANKS.includes(escapedValue.charAt(end - 1))) end--;
  if (end < escapedValue.length && isEscaped(escapedValue, end)) end++;
  return value.slice(0, value.length - (escapedValue.length - end));
}

function warningAbout(node: PropertyNode): string | undefined {
  if (losesBackslash(node)) return `has a single backslash, which is lost as an escape. ${BACKSLASH_REMEDY}`;
  const written = node.escapedValue.trimEnd();
  const quote = written.charAt(0);
  if ((quote !== '"' && quote !== "'") || written.indexOf(quote, 1) !== written.length - 1) return undefined;
  return `is in quotes, which are part of it in a .properties file. Remove them, or write \\${quote} to keep them.`;
}

const needlessEscape = letterPattern(String.raw`\\(?![tnrfu])[ALNUM]`);

function losesBackslash({ escapedValue, rawLines }: PropertyNode): boolean {
  // `dir=C:\` takes the next line for its continuation.
  if (/[ \t=:][A-Za-z]:\\$/.test(rawLines[0]!)) return true;
  if (!escapedValue.includes("\\")) return false;
  const singles = escapedValue.replaceAll("\\\\", "/");
  // No tool escapes a letter or digit needlessly, so such a backslash was meant literally. Real escapes, such as `\t`,
  // are suspect only in what looks like a path.
  return needlessEscape(singles).test(singles) || (/\\[tnrf]/.test(singles) && looksLikeWindowsPath(escapedValue));
}

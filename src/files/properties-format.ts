import { decode } from "./encoding.js";
import { setEntry, type Entries } from "./entries.js";
import { Faults, quoted } from "./faults.js";
import libraries from "./libraries.cjs";
import { endOfLine, Lines } from "./lines.js";
import type { ParsedFile } from "./parsed-file.js";
import { changedInPieces } from "./pieces.js";
import { looksLikeWindowsPath } from "./windows-path.js";

const BLANKS = " \t\f";
const SEPARATOR = /[ \t\f]*[=:]?[ \t\f]*/y;
const BACKSLASH_REMEDY = "In a Windows path, double each backslash or use forward slashes.";

/**
 * Reads as `java.util.Properties` does, but drops a byte-order mark and unescaped trailing blanks. Placeholders stay as
 * they are written. `file` is the name to show in messages.
 */
export function parseProperties(bytes: Uint8Array, file: string): ParsedFile {
  const faults = new Faults(file);
  const text = decode(bytes, faults);
  const lines = new Lines(text);
  const entries: Entries = new Map();
  const content = /[^ \t\f\n]/g;
  // The library's parser keeps objects for each line and escape, which a large file has millions of. So it only unescapes.
  while (content.test(text)) {
    const start = content.lastIndex - 1;
    let end = endOfLine(text, start);
    const empty = text[start] === "#" || text[start] === "!" || (text[start] === "\\" && end === start + 1);
    if (!empty) {
      const firstLine = text.slice(start, end);
      while (end < text.length && isEscaped(text, end)) end = endOfLine(text, end + 1);
      const line = lines.at(start);
      const [writtenKey, written] = keyAndValue(joined(text.slice(start, end)));
      const [key, value] = [unescaped(writtenKey), unescaped(written)];
      if (key === undefined || value === undefined) {
        // A line with no value may be a stray part of one, so it is not named.
        const entry = written === "" ? "This line" : `The entry ${quoted(writtenKey)}`;
        throw faults.error(line, `${entry} has a \\u without four hexadecimal digits after it. ${BACKSLASH_REMEDY}`);
      }
      const doubt = doubtAbout(written, firstLine);
      if (doubt !== undefined) faults.warn(line, `The value of ${quoted(key)} ${doubt}`);
      setEntry(entries, key, value, line, faults);
    }
    content.lastIndex = end;
  }
  return { entries, warnings: faults.warnings() };
}

/** One entry as one line. Each line end in it follows the backslash that continues it. */
function joined(entry: string): string {
  const whole = isEscaped(entry, entry.length) ? entry.slice(0, -1) : entry;
  if (!whole.includes("\n")) return whole;
  return changedInPieces(
    whole,
    (piece) => piece.split(/\\\n[ \t\f]*/).join(""),
    (_, end) => (whole.includes("\n", end + 1) ? endOfLine(whole, end + 1) - 1 : whole.length),
  );
}

/** Both as written, without the unescaped blanks round the value. */
function keyAndValue(entry: string): [key: string, value: string] {
  let keyEnd = 0;
  while (keyEnd < entry.length && !" \t\f=:".includes(entry.charAt(keyEnd))) keyEnd += entry[keyEnd] === "\\" ? 2 : 1;
  SEPARATOR.lastIndex = keyEnd;
  const start = SEPARATOR.test(entry) ? SEPARATOR.lastIndex : entry.length;
  let end = entry.length;
  while (end > start && BLANKS.includes(entry.charAt(end - 1))) end--;
  return [entry.slice(0, keyEnd), entry.slice(start, isEscaped(entry, end) ? end + 1 : end)];
}

/** `undefined` for a bad `\u`, which is all that the library refuses. */
function unescaped(written: string): string | undefined {
  if (!written.includes("\\")) return written;
  const { unescapeContent } = libraries.propertiesFile();
  // The library's result is a chain with a link for each escape; a copy is plain text.
  const change = (piece: string): string => Buffer.from(unescapeContent(piece), "utf16le").toString("utf16le");
  const cut = (at: number, end: number): number => {
    while (at < end) at += written[at] !== "\\" ? 1 : written[at + 1] === "u" ? 6 : 2;
    return at;
  };
  try {
    return changedInPieces(written, change, cut);
  } catch {
    return undefined;
  }
}

function isEscaped(text: string, index: number): boolean {
  let first = index;
  while (first > 0 && text[first - 1] === "\\") first--;
  return (index - first) % 2 === 1;
}

function doubtAbout(written: string, firstLine: string): string | undefined {
  // `dir=C:\` takes the next line for its continuation.
  if (/[ \t=:][A-Za-z]:\\$/.test(firstLine.slice(-4)) || losesBackslash(written)) {
    return `has a single backslash, which is lost as an escape. ${BACKSLASH_REMEDY}`;
  }
  const quote = written.charAt(0);
  if ((quote === '"' || quote === "'") && written.indexOf(quote, 1) === written.length - 1) {
    return `is in quotes, which are part of it in a .properties file. Remove them, or write \\${quote} to keep them.`;
  }
  return undefined;
}

/** No tool escapes a letter or a digit that needs no escape; `\t` and its like are suspect only within a path. */
function losesBackslash(written: string): boolean {
  let hasControl = false;
  for (let at = written.indexOf("\\"); at >= 0; at = written.indexOf("\\", at + 2)) {
    const next = written.charAt(at + 1);
    if ("tnrf".includes(next)) hasControl = true;
    else if (next !== "u" && next !== "\\" && /^[\p{L}\p{N}]/u.test(written.slice(at + 1, at + 3))) return true;
  }
  return hasControl && looksLikeWindowsPath(written);
}

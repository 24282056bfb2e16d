import { VeranoError } from "../../errors/verano-error.js";
import type { ParsedFile } from "../../files/parsed-file.js";
import { maskClearSecrets } from "../../props/secrets/clear-secrets.js";
import type { ReleaseFiles } from "../model/release.js";
import { parseFile, QUALIFIERS } from "./contents.js";
import { judgedAs } from "./written-secrets.js";

/** A key that is new has no `before`, and one that is gone has no `after`. All three are masked. */
export interface KeyChange {
  readonly key: string;
  readonly before: string | undefined;
  readonly after: string | undefined;
}

export interface FileChange {
  readonly path: string;
  readonly change: "added" | "removed" | "changed";
  /** Empty if only comments or layout differ; `undefined` if a version of the file cannot be parsed here. */
  readonly keys: readonly KeyChange[] | undefined;
}

const NO_FILE: ParsedFile = { entries: new Map(), warnings: [] };

/** How two releases differ, by file and key, with secrets masked. */
export function difference(before: ReleaseFiles, after: ReleaseFiles): FileChange[] {
  const paths = [...new Set([...Object.keys(before), ...Object.keys(after)])].sort();
  const versions = paths.map((path) => ({ path, old: parsed(before, path), now: parsed(after, path) }));
  const judged = judgedAs(versions.flatMap(({ old, now }) => [old ?? NO_FILE, now ?? NO_FILE]));
  return versions
    .filter(({ path }) => before[path] !== after[path])
    .map(({ path, old, now }) => ({
      path,
      change: before[path] === undefined ? "added" : after[path] === undefined ? "removed" : "changed",
      // A qualifier is a name in the code, even that of a TokenComponent.
      keys: old && now && changedKeys(old, now, path === QUALIFIERS ? () => "" : judged),
    }));
}

function changedKeys(old: ParsedFile, now: ParsedFile, judged: (key: string) => string): KeyChange[] {
  const [oldValues, newValues] = [valuesOf(old), valuesOf(now)];
  return [...new Set([...newValues.keys(), ...oldValues.keys()])].flatMap((key) => {
    const values = [oldValues.get(key), newValues.get(key)];
    if (values[0] === values[1]) return [];
    const [before, after] = values.map((value) => value && maskClearSecrets(judged(key), value));
    return { key: maskClearSecrets("", key), before, after };
  });
}

/** A canary is shown as a key of its own. */
function valuesOf({ entries, canaries }: ParsedFile): Map<string, string> {
  const values = new Map(Array.from(entries, ([key, { value }]) => [key, value]));
  for (const [entry, { qualifier, percent, subjects }] of canaries ?? []) {
    const listed = subjects.size > 0 ? ` and ${[...subjects].sort().join(", ")}` : "";
    values.set(`${entry} <canary>`, `${qualifier} for ${percent}%${listed}`);
  }
  return values;
}

function parsed(files: ReleaseFiles, path: string): ParsedFile | undefined {
  const text = files[path];
  try {
    return text === undefined ? NO_FILE : parseFile(path, Buffer.from(text, "base64"), path);
  } catch (error) {
    if (error instanceof VeranoError) return undefined;
    throw error;
  }
}

import { decode } from "../../files/encoding.js";
import { Faults, quotedName } from "../../files/faults.js";
import { Lines } from "../../files/lines.js";
import type { ParsedFile } from "../../files/parsed-file.js";
import { parseProperties } from "../../files/properties-format.js";
import { holdsClearSecret, maskClearSecrets } from "../../props/secrets/clear-secrets.js";
import { Labels, neighboursOf } from "../../props/secrets/labels.js";
import { mayNameSecret, surelyNamesSecret } from "../../props/secrets/secret-names.js";
import type { ReleaseFiles } from "../model/release.js";
import { QUALIFIERS } from "./contents.js";

/** A comment of a .properties file, or an entry with the lines that continue it. */
const PROPERTIES_PART = /[#!]([^\n]*)|(?=[^ \t\f\n])(?:[^\\\n]|\\[^])+/g;
const YAML_COMMENT = /(?<!\S)#([^\n]*)/g;
const XML_COMMENT = /<!--([^]*?)-->/g;
/** An entry that was commented out. After a colon, several words are a sentence: "password: ask the team". */
const FORMER_ENTRY =
  /^[\s#!-]*(?:export )?["']?([\w.[\]-]+)["']?[ \t]*(?:=(.*)|:[ \t]*(\S+|"[^"]*"|'[^']*')(?:\s+#.*)?)$/;

/** Where a file gives a secret away. `what` says which, and does not quote it. */
export interface WrittenSecret {
  readonly path: string;
  readonly line: number;
  readonly what: string;
}

/** The store keeps the bytes of a file, so its comments and its overridden entries count too. */
export function secretsIn(files: ReleaseFiles, parsed: ReadonlyMap<string, ParsedFile>): WrittenSecret[] {
  const judged = judgedAs(parsed.values());
  const named = (key: string): string => quotedName(maskClearSecrets("", key));
  return [...parsed].flatMap(([path, file]) => {
    const { entries } = file;
    const isSecret = (key: string, value: string): boolean =>
      holdsClearSecret(judged(key, file), value) || holdsClearSecret("", key);
    const found: WrittenSecret[] = [];
    for (const [key, { value, line }] of path === QUALIFIERS ? [] : entries)
      if (isSecret(key, value)) found.push({ path, line, what: named(key) });

    const text = looseText(path, Buffer.from(files[path]!, "base64"));
    const lines = new Lines(text);
    const inForce = new Set([...entries.values()].map(({ line }) => line));
    const pattern = path === QUALIFIERS ? XML_COMMENT : /\.properties$/i.test(path) ? PROPERTIES_PART : YAML_COMMENT;
    for (const { 0: part, 1: comment, index } of text.matchAll(pattern)) {
      const line = lines.at(index);
      for (const [below, words] of comment?.split("\n").entries() ?? [])
        if (givesSecretAway(words.trim())) found.push({ path, line: line + below, what: "in a comment" });
      if (comment !== undefined || inForce.has(line)) continue;
      for (const [key, { value }] of parseProperties(Buffer.from(part), path).entries)
        if (isSecret(key, value)) found.push({ path, line, what: `${named(key)}, which a later line overrides` });
    }
    return found.sort((a, b) => a.line - b.line);
  });
}

/**
 * Gives the name by which a key's value is judged. With `db.password=${word}`, the value of `word` is a password, and
 * so is the `value` beside `name: DB_PASSWORD`. Given a file, a name in that file counts before those in others.
 */
export function judgedAs(files: Iterable<ParsedFile>): (key: string, file?: ParsedFile) => string {
  const entries = [...files].flatMap(({ entries }) => [...entries]);
  const targets = new Map<string, string[]>();
  for (const [key, { value }] of entries) {
    const target = /^\$\{([^:{}]+)(?::.*)?\}$/.exec(value)?.[1];
    if (target !== undefined) targets.set(key, [...(targets.get(key) ?? []), target]);
  }
  const owners = new Map<string, string>();
  const judged = (key: string): string => owners.get(key) ?? key;
  // A key's name gives way only to a surer one, so it changes at most twice.
  const rename = (key: string, name: string): boolean => {
    const isSurer = certaintyOf(name) > certaintyOf(judged(key));
    if (isSurer) owners.set(key, name);
    return isSurer;
  };
  const labels = new Labels(entries.map(([key, { value }]) => [key, value]));
  for (const [key, { value }] of entries) {
    const label = labels.of(key, value);
    if (label !== undefined) rename(key, label);
  }
  const pending = [...targets.keys()];
  for (const key of pending)
    for (const target of targets.get(key) ?? []) if (rename(target, judged(key))) pending.push(target);
  return (key, file) => {
    if (!file || judged(key) !== labels.of(key)) return judged(key);
    const own = neighboursOf(key).flatMap((neighbour) => {
      const entry = file.entries.get(neighbour);
      return entry ? [[neighbour, entry.value] as const] : [];
    });
    return own.length === 0 ? judged(key) : (new Labels(own).of(key) ?? key);
  };
}

function certaintyOf(name: string): number {
  return surelyNamesSecret(name) ? 2 : mayNameSecret(name) ? 1 : 0;
}

function givesSecretAway(comment: string): boolean {
  const [, key, assigned, listed] = FORMER_ENTRY.exec(comment) ?? [];
  const value = (assigned ?? listed ?? "").trim().replace(/^(["'])(.*)\1$/, "$2");
  return holdsClearSecret("", comment) || (key !== undefined && holdsClearSecret(key, value));
}

/** XML may declare any encoding. One that has no byte-order mark agrees with Latin-1 on all that marks a secret. */
function looseText(path: string, bytes: Buffer): string {
  return path === QUALIFIERS && !bytes.includes(0)
    ? bytes.toString("latin1").replace(/\r\n?/g, "\n")
    : decode(bytes, new Faults(path));
}

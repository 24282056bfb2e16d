import { asDoubt } from "../errors/doubt.js";
import { quoted } from "../errors/naming.js";
import { VeranoError } from "../errors/verano-error.js";
import { SOURCE_KINDS } from "../props/model/source-kind.js";
import type { Table } from "../props/model/table.js";
import { commonName, flattened, variableName } from "../props/model/variable-names.js";
import { isSecret } from "../props/secrets/redaction.js";
import { type Found, placeOf } from "./evidence.js";
import type { KeysRead } from "./keys-read.js";
import { hiddenLists, shrunkLists } from "./lists.js";
import { isSlip, lettersOf } from "./near-miss.js";
import { springVariables } from "./variables.js";

/** A longer key is not searched for near misses, which takes time in the square of its length. */
const LONGEST_KEY = 200;
/** A file in the wrong style has a doubt on every line. The rest are said once these are fixed. */
const MOST_DOUBTS = 20;

/** The keys that are set and have no effect, where that looks like a slip. */
export function keyDoubts(table: Table, read: KeysRead): VeranoError[] {
  const doubts: VeranoError[] = [];
  const keys = [...table.keys()];
  const searches = [
    springVariables(table, keys, read),
    nearMisses(table, keys, read),
    twoSpellings(table, keys, read),
    hiddenLists(table, keys),
    shrunkLists(table),
  ];
  for (const found of searches) {
    for (const [id, message] of found) {
      doubts.push(asDoubt(new VeranoError("INVALID_PROPERTY", message), { id, strict: false }));
      if (doubts.length === MOST_DOUBTS) return doubts;
    }
  }
  return doubts;
}

/** The variables such as `DB_PASSWORD_FILE` that are set for a secret which is read, as the images of Docker take them. */
export function secretFileDoubts(table: Table, read: KeysRead): VeranoError[] {
  const keys = [...read.set, ...read.unset, ...read.bound];
  const asked = new Set(keys.map(variableName));
  return keys.flatMap((key) => {
    const variable = `${variableName(key)}_FILE`;
    const source = table.source?.(`${key}.file`);
    if (source === undefined || !SOURCE_KINDS[source].isEnvironment) return [];
    if (asked.has(variable) || !isSecret(table, key) || table.holdsSecret?.(key)) return [];
    if (isInAPlaceholder(table, variable) || isInAPlaceholder(table, `${key}.file`)) return [];
    const message =
      `${variable} (${table.origin(`${key}.file`)}) is set, but ${quoted(key)} is not read from the file that it names. ` +
      `Name that file's folder in verano.import, and call the file ${key} or ${variableName(key)}.`;
    return asDoubt(new VeranoError("INVALID_PROPERTY", message), { id: `file of ${variable}`, strict: false });
  });
}

/** Two texts are one slip apart only if dropping at most one letter of each makes them equal, so those forms are indexed. */
function* nearMisses(table: Table, keys: readonly string[], read: KeysRead): Found {
  const bound = new Set([...read.bound].map(lettersOf));
  const present = new Set(bound.size > 0 ? keys.map((key) => lettersOf(listOf(key))) : []);
  const isAbsent = (key: string): boolean => table.get(key) === undefined && table.get(`${key}[0]`) === undefined;
  const absent = [...read.unset, ...read.set, ...[...read.bound].filter((key) => !present.has(lettersOf(key)))].filter(
    (key) => key.length <= LONGEST_KEY && !key.includes("[") && isAbsent(key),
  );
  if (absent.length === 0) return;
  const index = new Map<string, string>();
  for (const key of absent) for (const form of shortenings(lettersOf(key))) index.set(form, key);
  const variables = new Set([...read.set, ...read.unset].map(commonName));
  for (const listed of keys) {
    const key = listOf(listed);
    if (key.length > LONGEST_KEY || read.set.has(key) || read.unset.has(key) || read.set.has(listed)) continue;
    const letters = lettersOf(key);
    if (bound.has(letters) || variables.has(flattened(key))) continue;
    const meant = shortenings(letters)
      .map((form) => index.get(form))
      .find((other) => other !== undefined && isNear(key, other));
    if (meant === undefined || isInAPlaceholder(table, key)) continue;
    if (takesAnySpelling(table, listed) && variables.has(commonName(key))) continue;
    yield [
      `key ${letters}`,
      `Nothing has read ${placeOf(table, listed)}, but ${quoted(meant)} was read and is not set. Did you mean that?`,
    ];
  }
}

function* twoSpellings(table: Table, keys: readonly string[], read: KeysRead): Found {
  const spellings = new Map<string, string>();
  for (const key of keys) {
    // A variable is meant to be another spelling of its key.
    if (key === key.toUpperCase()) continue;
    // Dots and the breaks between digits tell keys apart.
    const plain = key.replace(/(?<!\d)[-_]|[-_](?!\d)/g, "").toLowerCase();
    const other = spellings.get(plain);
    spellings.set(plain, key);
    if (other === undefined || (read.set.has(key) && read.set.has(other))) continue;
    if (table.origin(key) === table.origin(other) && takesAnySpelling(table, key)) continue;
    const message =
      `${placeOf(table, other)} and ${placeOf(table, key)} are two spellings of one key. bind() takes the higher one, ` +
      "but any other reader sees only the spelling that it asks for. Write both alike.";
    yield [`key ${lettersOf(key)}`, message];
  }
}

function takesAnySpelling(table: Table, key: string): boolean {
  const source = table.source?.(key);
  return source !== undefined && SOURCE_KINDS[source].takesAnySpelling;
}

/** Whether the keys have the same letters, or the same words but for one slip. */
function isNear(key: string, other: string): boolean {
  if (lettersOf(key) === lettersOf(other)) return ![key, other].some((text) => /\d[-_.]\d/.test(text));
  const [words, others] = [wordsOf(key), wordsOf(other)];
  const differing = words.flatMap((word, at) => (word === others[at] ? [] : [at]));
  return (
    words.length === others.length && differing.length === 1 && isSlip(words[differing[0]!]!, others[differing[0]!]!)
  );
}

function wordsOf(key: string): string[] {
  return variableName(key).toLowerCase().split(/_+/);
}

/** `servers` for `servers[0].host`. */
function listOf(key: string): string {
  return key.split("[", 1)[0]!;
}

function shortenings(text: string): string[] {
  return Array.from({ length: text.length + 1 }, (_, at) => text.slice(0, at) + text.slice(at + 1));
}

const placeholderNames = new WeakMap<Table, Set<string>>();

function isInAPlaceholder(table: Table, name: string): boolean {
  let names = placeholderNames.get(table);
  if (names === undefined) {
    names = new Set<string>();
    placeholderNames.set(table, names);
    for (const [, value] of table.hiddenEntries?.() ?? [])
      for (const [, named] of value.matchAll(/\$\{([^${}:]+)/g)) names.add(lettersOf(named!.trim()));
  }
  return names.has(lettersOf(name));
}

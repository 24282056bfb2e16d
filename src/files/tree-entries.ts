import { type Entries, setEntry } from "./entries.js";
import { type Faults, quotedName } from "./faults.js";
import { HeapLimit } from "./heap-limit.js";
import { hasDottedName, type ParsedFile } from "./parsed-file.js";
import { hasShellDefault } from "./shell-defaults.js";
import { doubtActivation, doubtSpringEscape, hasSpringEscape, isActivation, selectsProfile } from "./spring-syntax.js";

export const DEEPEST = 64;
export const TOO_DEEP = `Maps and lists are nested more than ${DEEPEST} deep, the limit. Flatten them.`;
export const TOKENS = new HeapLimit(
  200_000,
  "tokens (words, signs, line ends, and each 8 characters of a longer text)",
);

/** V8 hashes a far longer text by its length alone, so that a Map of such keys takes quadratic time. */
const LONGEST_KEY = 10_000;
/** Each key repeats the names of all its parents, so the keys can be far longer than the file. */
const CHARACTERS = new HeapLimit(16_000_000, "characters in the full keys and their values");
const SHELL_DEFAULT =
  'has a default written as in a shell, "${NAME:-default}", but here the dash is part of the default. ' +
  'Write "${NAME:default}", or "${NAME :-default}", with the space, if the dash is meant.';
const FOR_A_PROFILE =
  "This document is for a profile, but all documents of a file apply together. " +
  "Give it a file of its own, and import that in app-<profile>.properties.";

interface Document {
  readonly entries: Entries;
  readonly emptyMaps: Entries;
}

/** Collects the values of YAML or JSON under dotted keys, with `key[0]` for the items of a list. */
export class TreeEntries {
  private readonly documents: Document[] = [];
  /** The names and indexes that lead to the current node, and the full key of each. */
  private readonly path: (string | number)[] = [];
  private readonly keys: string[] = [];
  private characters = 0;

  /** `onRepeat` hears of a key that a document sets again. Unless it throws, the later value wins. */
  constructor(
    private readonly faults: Faults,
    private readonly onRepeat: (key: string, earlier: number, line: number) => void,
  ) {}

  beginDocument(): void {
    this.documents.push({ entries: new Map(), emptyMaps: new Map() });
  }

  /** Goes down to a member of a map, or an item of a list. */
  enter(name: string | number, line: number): void {
    const parent = this.keys.at(-1);
    const key = typeof name === "number" ? `${parent}[${name}]` : parent === undefined ? name : `${parent}.${name}`;
    checkKeyLength(key, line, this.faults);
    this.path.push(name);
    this.keys.push(key);
  }

  leave(): void {
    this.path.pop();
    this.keys.pop();
  }

  /** Gives the current node its value: the empty text for `null` and `[]`. The root has no key, so it sets nothing. */
  set(value: string, line: number, isEmptyMap = false): void {
    const key = this.keys.at(-1);
    if (key === undefined) return;
    this.characters += key.length + value.length;
    if (!CHARACTERS.allows(this.characters)) throw CHARACTERS.error(line, this.faults);
    const { entries, emptyMaps } = this.documents.at(-1)!;
    const earlier = isEmptyMap ? undefined : entries.get(key);
    if (earlier) this.onRepeat(key, earlier.line, line);
    const path = hasDottedName(this.path) ? this.path.slice() : undefined;
    setEntry(isEmptyMap ? emptyMaps : entries, key, value, line, this.faults, path);
  }

  finish(): ParsedFile {
    const { entries, emptyMaps } = this.documents.length === 1 ? this.documents[0]! : this.joined();
    for (const [key, { value, line }] of entries) {
      if (isActivation(key)) doubtActivation(key, line, this.faults);
      if (!value.includes("${")) continue;
      if (hasSpringEscape(value)) doubtSpringEscape(key, line, this.faults);
      if (hasShellDefault(key.replace(/\[\d+\]$/, ""), value)) {
        this.faults.doubt(line, `default ${key}`, `The value of ${quotedName(key)} ${SHELL_DEFAULT}`);
      }
    }
    return { entries, emptyMaps, characters: this.characters, warnings: this.faults.warnings() };
  }

  /** A later document wins, as a higher layer does: key by key, but a list comes whole from one document. */
  private joined(): Document {
    const owners = new Map<string, Document>();
    for (const document of this.documents) {
      for (const [key, { line }] of document.entries) {
        if (selectsProfile(key)) throw this.faults.error(line, FOR_A_PROFILE);
        owners.set(outermostList(key), document);
      }
      for (const key of document.emptyMaps.keys()) {
        if (outermostList(key) !== key) owners.set(outermostList(key), document);
      }
    }
    const joined: Document = { entries: new Map(), emptyMaps: new Map() };
    for (const document of this.documents) {
      for (const kind of ["entries", "emptyMaps"] as const) {
        for (const [key, entry] of document[kind]) {
          const owner = owners.get(outermostList(key)) ?? document;
          if (owner === document) joined[kind].set(key, entry);
        }
      }
    }
    return joined;
  }
}

export function checkKeyLength(key: string, line: number, faults: Faults): void {
  if (key.length <= LONGEST_KEY) return;
  throw faults.error(line, "A key has more than 10,000 characters with its parents, the limit. Shorten it.");
}

export function repeatedKey(key: string, earlier: number): string {
  return `The key ${quotedName(key)} is repeated from line ${earlier}. Keep one of them.`;
}

/** `form` shows how the format writes a key. */
export function rootWithoutKeys(form: string): string {
  return `The file holds a list or a single value, where keys should be. Write ${form}.`;
}

/** The key of the outermost list that this key is in, or else the key itself. */
function outermostList(key: string): string {
  const index = key.search(/\[\d+\]/);
  return index < 0 ? key : key.slice(0, index);
}

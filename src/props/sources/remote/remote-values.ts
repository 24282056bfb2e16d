import type { Entries } from "../../../files/entries.js";
import { quotedName } from "../../../files/faults.js";
import { hasDottedName, type ParsedFile, type TreePath } from "../../../files/parsed-file.js";
import { DEEPEST } from "../../../files/tree-entries.js";
import { commonName } from "../../model/variable-names.js";

const MOST_KEYS = 250_000;

/**
 * What one load of a remote source gave, under dotted keys. It never changes. Numbers and booleans become text,
 * `undefined` is absent, and a value that JSON could not hold fails the load.
 */
export class RemoteValues implements ParsedFile {
  readonly entries: Entries = new Map();
  readonly emptyMaps: Entries = new Map();
  readonly warnings = [];
  #visited = 0;

  /** Throws an error that says what is wrong with the record, and shows none of its values. */
  constructor(record: unknown) {
    if (!isRecord(record))
      throw new Error(`It gave ${kindOf(record)}, and must give a plain object, such as { "db.password": text }.`);
    for (const [name, value] of Object.entries(record)) this.#add(name, [name], value);
  }

  equals(other: RemoteValues): boolean {
    return isSame(this.entries, other.entries) && isSame(this.emptyMaps, other.emptyMaps);
  }

  #add(key: string, path: TreePath, value: unknown): void {
    if (value === undefined) return;
    this.#visited++;
    if (this.#visited > MOST_KEYS) throw new Error("It gave more than 250,000 values, the limit. Load fewer.");
    if (value === null) return this.#set(this.entries, key, path, "");
    if (isScalar(value)) return this.#set(this.entries, key, path, String(value));
    if (!Array.isArray(value) && !isRecord(value))
      throw new Error(`Its key ${quotedName(key)} holds ${kindOf(value)}. Give a text, a number or a boolean.`);
    if (path.length >= DEEPEST)
      throw new Error(`Its key ${quotedName(key)} is nested more than ${DEEPEST} deep, or holds itself. Flatten it.`);
    const isList = Array.isArray(value);
    const children = isList ? [...value.entries()] : Object.entries(value);
    if (children.length === 0) this.#set(isList ? this.entries : this.emptyMaps, key, path, "");
    for (const [name, child] of children)
      this.#add(isList ? `${key}[${name}]` : `${key}.${name}`, [...path, name], child);
  }

  #set(entries: Entries, key: string, path: TreePath, value: string): void {
    if (/^verano/i.test(key) && commonName(key).startsWith("VERANO_"))
      throw new Error(`It cannot set ${quotedName(key)}, which steers Verano itself. Move that to app.properties.`);
    if (entries.has(key)) throw new Error(`It sets ${quotedName(key)} twice, nested and with dots. Keep one of them.`);
    entries.set(key, hasDottedName(path) ? { value, line: 1, path } : { value, line: 1 });
  }
}

function isScalar(value: unknown): value is string | number | boolean {
  return typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

/** Whether it is a plain object, of this realm or another. */
function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function kindOf(value: unknown): string {
  if (value === undefined || value === null) return String(value);
  if (typeof value === "number" && !Number.isFinite(value)) return String(value);
  if (Array.isArray(value)) return "an array";
  if (typeof value !== "object") return `a ${typeof value}`;
  return `an object of the class ${(value.constructor as { name?: string } | undefined)?.name ?? "(unnamed)"}`;
}

function isSame(a: Entries, b: Entries): boolean {
  return a.size === b.size && [...a].every(([key, { value }]) => b.get(key)?.value === value);
}

import type { Alias, ParsedNode, Scalar, YAMLMap } from "yaml";
import { decode } from "./encoding.js";
import { type Entries, setEntry } from "./entries.js";
import { Faults, quotedName } from "./faults.js";
import { HeapLimit } from "./heap-limit.js";
import { Lines } from "./lines.js";
import type { ParsedFile, TreeForm } from "./parsed-file.js";
import { DEEPEST, documentOf, kindOf, NOT_JSON, TOO_DEEP } from "./yaml-document.js";

const MOST_REPEATED = 100_000;
/** V8 hashes a far longer text by its length alone, so that a Map of such keys takes quadratic time. */
const LONGEST_KEY = 10_000;
/** Each key repeats the names of all its parents, so the keys can be far longer than the file. */
const CHARACTERS = new HeapLimit(16_000_000, "characters in the full keys and their values");
const NULL = /^(?:null|Null|NULL|~|)$/;
const JSON_WORD = /^(?:true|false|null|-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)$/;
const KNOWN_TAG = /^(?:!|tag:yaml\.org,2002:(?:str|int|float|bool|null|timestamp|map|seq))$/;

type Node = ParsedNode | null;

/** A value in a map or a list. It is `repeated` if an alias led to it. */
interface Child {
  readonly node: Node;
  readonly line: number;
  readonly repeated: boolean;
}

/** Reads a tree as dotted keys, with `key[0]` for the items of a list. Scalars stay as typed, and null is empty. */
export function parseYaml(bytes: Uint8Array, file: string): ParsedFile {
  return new Flattening(new Faults(file), false).read(bytes);
}

/** JSON is YAML too, but what only YAML allows is refused: a `//` comment would become a part of the next key. */
export function parseJson(bytes: Uint8Array, file: string): ParsedFile {
  return new Flattening(new Faults(file), true).read(bytes);
}

class Flattening {
  private readonly entries: Entries = new Map();
  private readonly emptyMaps: Entries = new Map();
  /** The names and indexes that lead to the node that is being flattened. */
  private readonly path: (string | number)[] = [];
  private readonly lineOf = new Map<Node, number>();
  private readonly anchors = new Map<string, ParsedNode>();
  private readonly targets = new Map<Node, ParsedNode>();
  private repeats = 0;
  private characters = 0;

  constructor(
    private readonly faults: Faults,
    private readonly json: boolean,
  ) {}

  read(bytes: Uint8Array): ParsedFile {
    const text = decode(bytes, this.faults);
    const lines = new Lines(text);
    const root = documentOf(text, lines, this.faults, this.json);
    const isEmpty = root === null || (kindOf(root) === "scalar" && isBlank(root as Scalar.Parsed));
    if (!isEmpty) {
      this.survey(root, lines);
      const line = this.lineOf.get(root)!;
      if (kindOf(root) !== "map") {
        const form = this.json ? '{ "key": "value" }' : '"key: value", with the blank';
        throw this.faults.error(line, `The file holds a list or a single value, where keys should be. Write ${form}.`);
      }
      this.flatten(undefined, { node: root, line, repeated: false }, 1);
    }
    return { entries: this.entries, emptyMaps: this.emptyMaps, warnings: this.faults.warnings() };
  }

  /** Visits each node once, in the order of the text, to find its line and what an alias stands for. */
  private survey(node: Node, lines: Lines, isKey = false): void {
    if (node === null) return;
    const line = lines.at(node.range[0]);
    this.lineOf.set(node, line);
    if (node.tag !== undefined && !KNOWN_TAG.test(node.tag)) {
      throw this.faults.error(line, 'A tag ("!…") has no meaning here. Remove it, or put the value in quotes.');
    }
    if (this.json && !isJson(node, isKey)) throw this.faults.error(line, NOT_JSON);
    if (node.anchor !== undefined) this.anchors.set(node.anchor, node);
    if (kindOf(node) === "alias") {
      const target = this.anchors.get((node as Alias).source);
      if (!target)
        throw this.faults.error(line, 'An alias ("*…") has no anchor above it. If it is text, put it in quotes.');
      this.targets.set(node, target);
    } else if (kindOf(node) === "map") {
      for (const { key, value } of (node as YAMLMap.Parsed).items) {
        this.survey(key, lines, true);
        if (this.json && value === null) throw this.faults.error(this.lineOf.get(key)!, "A key has no value. Add one.");
        this.survey(value, lines);
      }
    } else if ("items" in node) for (const item of node.items) this.survey(item as Node, lines);
  }

  private flatten(key: string | undefined, child: Child, depth: number): void {
    const { node, line } = child;
    if (key !== undefined && key.length > LONGEST_KEY) {
      throw this.faults.error(line, "A key has more than 10,000 characters with its parents, the limit. Shorten it.");
    }
    if (node === null || !("items" in node)) {
      const scalar = node as Scalar.Parsed | null;
      return scalar === null || isNull(scalar) ? this.set(key!, "", line, "null") : this.set(key!, scalar.source, line);
    }
    const isMap = kindOf(node) === "map";
    const children = isMap ? [...this.membersOf(child, depth)] : [...this.itemsOf(child, depth).entries()];
    // An empty list must be able to override a list of a lower layer.
    if (children.length === 0 && key !== undefined) this.set(key, "", line, isMap ? "map" : "list");
    for (const [name, value] of children) {
      this.path.push(name);
      this.flatten(isMap ? (key === undefined ? `${name}` : `${key}.${name}`) : `${key}[${name}]`, value, depth + 1);
      this.path.pop();
    }
  }

  private itemsOf(list: Child, depth: number): Child[] {
    const { items } = list.node as { items: Node[] };
    this.checkDepth(list, depth);
    return items.map((item) => this.child(item, this.lineOf.get(item)!, list));
  }

  /** A map's own members, and then those that `<<` merges in, of which the first wins. */
  private membersOf(map: Child, depth: number): Map<string, Child> {
    this.checkDepth(map, depth);
    const members = new Map<string, Child>();
    const merged: Child[][] = [];
    for (const pair of (map.node as YAMLMap.Parsed).items) {
      const line = this.lineOf.get(pair.key) ?? map.line;
      const key = (this.targets.get(pair.key) ?? pair.key) as Scalar.Parsed;
      if (kindOf(key) !== "scalar") {
        throw this.faults.error(
          line,
          'A key is a map or a list. If this is text, such as "{{ name }}", put it in quotes.',
        );
      }
      const value = this.child(pair.value, line, map);
      if (key.source === "<<" && key.type === "PLAIN") {
        merged.push(kindOf(value.node) === "list" ? this.itemsOf(value, depth) : [value]);
      } else if (members.has(key.source)) throw this.repeatedKey(key.source, members.get(key.source)!.line, line);
      else members.set(key.source, value);
    }
    for (const source of merged.flat()) {
      if (kindOf(source.node) !== "map")
        throw this.faults.error(source.line, '"<<" merges maps only. Give it an alias of one.');
      for (const [name, value] of this.membersOf(source, depth + 1)) {
        this.countRepeat(source.line);
        if (!members.has(name)) members.set(name, value);
      }
    }
    return members;
  }

  private child(node: Node, line: number, parent: Child): Child {
    const target = this.targets.get(node);
    const repeated = parent.repeated || target !== undefined;
    if (repeated) this.countRepeat(line);
    return { node: target ?? node, line, repeated };
  }

  private countRepeat(line: number): void {
    this.repeats++;
    if (this.repeats <= MOST_REPEATED) return;
    throw this.faults.error(line, "Aliases and merges repeat more than 100,000 values, the limit. Use fewer of them.");
  }

  private checkDepth({ line, repeated }: Child, depth: number): void {
    if (depth <= DEEPEST) return;
    throw this.faults.error(line, repeated ? `${TOO_DEEP} An alias may be inside its own anchor.` : TOO_DEEP);
  }

  private set(key: string, value: string, line: number, empty?: TreeForm["empty"]): void {
    this.characters += key.length + value.length;
    if (!CHARACTERS.allows(this.characters)) throw CHARACTERS.error(line, this.faults);
    const entries = empty === "map" ? this.emptyMaps : this.entries;
    const earlier = empty === "map" ? undefined : entries.get(key);
    if (earlier) throw this.repeatedKey(key, earlier.line, line);
    const isAmbiguous = this.path.some((name) => typeof name === "string" && /[.[]/.test(name));
    const form = { ...(empty && { empty }), ...(isAmbiguous && { path: [...this.path] }) };
    setEntry(entries, key, value, line, this.faults, form);
  }

  private repeatedKey(key: string, earlier: number, line: number): Error {
    return this.faults.error(line, `The key ${quotedName(key)} is repeated from line ${earlier}. Keep one of them.`);
  }
}

function isNull({ source, type, tag }: Scalar.Parsed): boolean {
  return type === "PLAIN" && NULL.test(source) && !tag?.endsWith(":str");
}

function isBlank(scalar: Scalar.Parsed): boolean {
  return scalar.source === "" || isNull(scalar);
}

function isJson(node: ParsedNode, isKey: boolean): boolean {
  if ("items" in node) return node.flow === true;
  const { type, source } = node as Scalar.Parsed;
  return type === "QUOTE_DOUBLE" || (!isKey && type === "PLAIN" && JSON_WORD.test(source));
}

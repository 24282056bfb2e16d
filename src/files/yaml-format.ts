import type { Alias, ParsedNode, Scalar, YAMLMap } from "yaml";
import { decode } from "./encoding.js";
import { Faults, quotedName } from "./faults.js";
import { Lines } from "./lines.js";
import type { ParsedFile } from "./parsed-file.js";
import { DEEPEST, repeatedKey, rootWithoutKeys, TOO_DEEP, TreeEntries } from "./tree-entries.js";
import { documentsOf, kindOf, NO_BREAK_SPACE, ODD_BLANK } from "./yaml-document.js";

const MOST_REPEATED = 100_000;
const NULL = /^(?:null|Null|NULL|~|)$/;
const KNOWN_TAG = /^(?:!|tag:yaml\.org,2002:(?:str|int|float|bool|null|timestamp|map|seq))$/;
const ODD_KEY = "A no-break space or another unusual space is read as part of a key here. Type ordinary spaces.";

type Node = ParsedNode | null;

/** A value in a map or a list. It is `repeated` if an alias led to it. */
interface Child {
  readonly node: Node;
  readonly line: number;
  readonly repeated: boolean;
}

/** Reads a tree as dotted keys, with `key[0]` for the items of a list. Scalars stay as typed, and null is empty. */
export function parseYaml(bytes: Uint8Array, file: string): ParsedFile {
  return new Flattening(new Faults(file)).read(bytes);
}

class Flattening {
  private readonly tree: TreeEntries;
  private readonly lineOf = new Map<Node, number>();
  private readonly anchors = new Map<string, ParsedNode>();
  private readonly targets = new Map<Node, ParsedNode>();
  private repeats = 0;

  constructor(private readonly faults: Faults) {
    this.tree = new TreeEntries(faults, (key, earlier, line) => this.refuseRepeat(key, earlier, line));
  }

  read(bytes: Uint8Array): ParsedFile {
    const text = decode(bytes, this.faults);
    const lines = new Lines(text);
    for (const root of documentsOf(text, lines, this.faults)) {
      this.tree.beginDocument();
      if (root === null || (kindOf(root) === "scalar" && isBlank(root as Scalar.Parsed))) continue;
      this.anchors.clear();
      this.survey(root, lines);
      const line = this.lineOf.get(root)!;
      if (kindOf(root) !== "map") {
        throw this.faults.error(
          line,
          hasOddBlank(root) ? NO_BREAK_SPACE : rootWithoutKeys('"key: value", with the space'),
        );
      }
      this.flatten({ node: root, line, repeated: false }, 1);
    }
    return this.tree.finish();
  }

  /** Visits each node once, in the order of the text, to find its line and what an alias stands for. */
  private survey(node: Node, lines: Lines): void {
    if (node === null) return;
    const line = lines.at(node.range[0]);
    this.lineOf.set(node, line);
    if (node.tag !== undefined && !KNOWN_TAG.test(node.tag)) {
      throw this.faults.error(line, 'A tag ("!…") has no meaning here. Remove it, or put the value in quotes.');
    }
    if (node.anchor !== undefined) this.anchors.set(node.anchor, node);
    if (kindOf(node) === "alias") {
      const target = this.anchors.get((node as Alias).source);
      if (!target)
        throw this.faults.error(line, 'An alias ("*…") has no anchor above it. If it is text, put it in quotes.');
      this.targets.set(node, target);
    } else if (kindOf(node) === "map") {
      for (const { key, value } of (node as YAMLMap.Parsed).items) {
        this.survey(key, lines);
        this.survey(value, lines);
        if (hasOddBlank(key) || hasOddIndent(key)) this.faults.doubt(this.lineOf.get(key)!, "blank in a key", ODD_KEY);
        // What was meant as the only member of a map is valid YAML: a text that begins below its key.
        if (hasOddBlank(value) && this.lineOf.get(value) !== this.lineOf.get(key)) {
          const about = `blank ${quotedName(String(key))}`;
          this.faults.doubt(this.lineOf.get(value)!, about, NO_BREAK_SPACE);
        }
      }
    } else if ("items" in node) for (const item of node.items) this.survey(item as Node, lines);
  }

  private flatten(child: Child, depth: number): void {
    const { node, line } = child;
    if (node === null || !("items" in node)) {
      const scalar = node as Scalar.Parsed | null;
      return this.tree.set(scalar === null || isNull(scalar) ? "" : scalar.source, line);
    }
    const isMap = kindOf(node) === "map";
    const children = isMap ? [...this.membersOf(child, depth)] : [...this.itemsOf(child, depth).entries()];
    // An empty list must be able to override a list of a lower layer.
    if (children.length === 0) this.tree.set("", line, isMap);
    for (const [name, value] of children) {
      this.tree.enter(name, value.line);
      this.flatten(value, depth + 1);
      this.tree.leave();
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
      } else if (members.has(key.source)) this.refuseRepeat(key.source, members.get(key.source)!.line, line);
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

  private refuseRepeat(key: string, earlier: number, line: number): never {
    throw this.faults.error(line, repeatedKey(key, earlier));
  }
}

function isNull({ source, type, tag }: Scalar.Parsed): boolean {
  return type === "PLAIN" && NULL.test(source) && !tag?.endsWith(":str");
}

function isBlank(scalar: Scalar.Parsed): boolean {
  return scalar.source === "" || isNull(scalar);
}

function hasOddBlank(node: Node): boolean {
  const scalar = node as Scalar.Parsed | null;
  return scalar?.type === "PLAIN" && ODD_BLANK.test(scalar.source);
}

/** YAML has taken the ordinary spaces off a plain text, so a blank that still begins it is an unusual one. */
function hasOddIndent(node: Node): boolean {
  const scalar = node as Scalar.Parsed | null;
  return scalar?.type === "PLAIN" && /^\s/.test(scalar.source);
}

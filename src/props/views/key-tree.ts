import { commonName, spellings } from "../model/variable-names.js";
import { itemsOf, type Gap } from "../values/lists.js";
import { splitList } from "../values/value-types.js";
import { groupBy, withIndexes, type Entry } from "./bound-entries.js";
import type { SchemaRun } from "./schema-run.js";
import { defineProperty, onTrial } from "./probes.js";

type Shape = "value" | "object" | "list";

interface List {
  readonly items: readonly KeyTree[];
  readonly gap: Gap | undefined;
}

/**
 * Turns dotted keys into the nested object that a schema validates. The keys leave questions that only the schema can
 * answer: whether `pool-size` should be spelled `poolSize`; whether `page[0]` is a name or an item of `page`; and, when
 * both `level` and `level.sql` are set, whether `level` should be a string or an object. Standard Schema does not
 * describe a schema's shape, so the tree finds the answers by running the schema on one input after another.
 */
export class KeyTree {
  /** The entry that gives the node its value. */
  readonly #own: Entry | undefined;
  readonly #entries: readonly Entry[];
  /** What the node can be. Each rejection by the schema moves on to the next, and at last back to the first, for good. */
  readonly #shapes: Shape[] = [];
  #rejections = 0;
  #members: Member[] | undefined;
  #list: List | undefined;
  /** The children, by the name that each had in the last input. The paths in a schema's issues use those names. */
  #byInputName = new Map<string, { readonly node: KeyTree; readonly member?: Member }>();
  #inherits = true;

  /** The root can be an object even if nothing is below it. */
  constructor(entries: readonly Entry[], isRoot = false) {
    this.#entries = entries;
    for (const entry of entries) {
      const isText = entry.path.length === 0 && entry.form !== "empty map";
      if (isText && (!this.#own || entry.rank > this.#own.rank)) this.#own = entry;
    }
    if (this.#own) this.#shapes.push("value");
    if (entries.some(isInObject)) this.#shapes.push("object");
    // A text is also the list of what lies between its commas, so the empty text is the empty list.
    const isList = this.#own ? isSplittable(this.#own) : entries.some(({ path }) => path[0] === 0);
    if (isList || (this.#shapes.length === 0 && !isRoot)) this.#shapes.push("list");
    if (isRoot && !this.#shapes.includes("object")) this.#shapes.push("object");
  }

  /** The property that gave this node its value. */
  get key(): string | undefined {
    return this.#own?.key;
  }

  /** The entries at and below this node, with the paths that lead to them from here. */
  get entries(): readonly Entry[] {
    return this.#entries;
  }

  get isObject(): boolean {
    return this.#shape() === "object";
  }

  /** The children in the last input, by their names there. */
  *children(): Iterable<readonly [string, KeyTree]> {
    for (const [name, { node }] of this.#byInputName) yield [name, node];
  }

  /** Builds the input for a schema, and notes in the run what was put into it. */
  toInput(run: SchemaRun): unknown {
    this.#byInputName = new Map();
    const shape = this.#shape();
    return shape === "value" ? this.#own!.value : shape === "list" ? this.#toArray(run) : this.#toObject(run);
  }

  /** Adjusts the tree after the schema has reported an issue at this path. Returns whether the next input will differ. */
  learn(path: readonly string[], run: SchemaRun): boolean {
    const parent = this.at(path.slice(0, -1));
    const node = this.at(path);
    const name = path.at(-1);
    const member = name === undefined || !parent ? undefined : parent.#byInputName.get(name)?.member;
    // `hosts[0]` is more likely an item of a list than a name whose value has another shape.
    const suspects = name?.endsWith("]") ? [member, node] : [node, member];
    if (node) return suspects.some((suspect) => suspect?.reject(run));
    if (!parent || name === undefined) return false;
    // The schema may have mistaken an inherited member, such as `constructor`, for a property. If so, the next input
    // has no prototype.
    if (!(name in Object.prototype) || !parent.#inherits) return false;
    parent.#inherits = false;
    return true;
  }

  /** Moves on to the node's next shape, if it has one. */
  reject(run: SchemaRun): boolean {
    if (run.rejected.has(this)) return true;
    if (this.#shapes.length === 1 || this.#rejections === this.#shapes.length) return false;
    this.#rejections++;
    run.rejected.add(this);
    return true;
  }

  /** The node at this path in the last input. */
  at(path: readonly string[]): KeyTree | undefined {
    return path.reduce<KeyTree | undefined>((node, name) => node && node.#byInputName.get(name)?.node, this);
  }

  /** The key that this path in the last input stands for. */
  keyAt(prefix: string, path: readonly string[]): string {
    return path.reduce((key, name, i) => {
      const parent = this.at(path.slice(0, i));
      return parent && parent.#shape() === "list" ? `${key}[${name}]` : key === "" ? name : `${key}.${name}`;
    }, prefix);
  }

  #shape(): Shape {
    return this.#shapes[this.#rejections % this.#shapes.length]!;
  }

  #toArray(run: SchemaRun): unknown[] {
    this.#list ??= this.#own ? listIn(this.#own) : listOf(this.#entries);
    run.gap ??= this.#list.gap;
    const items = this.#list.items.map((node, index) => {
      this.#byInputName.set(String(index), { node });
      return node.toInput(run);
    });
    const text = this.#own?.value;
    if (!text || !run.explores) return items;
    run.hasProbes = true;
    run.split.set(this, false);
    return onTrial(items, text, () => run.split.set(this, true));
  }

  /** While the run explores, the object has a hidden getter for each other name by which a schema may ask. */
  #toObject(run: SchemaRun): object {
    const object = (this.#inherits ? {} : Object.create(null)) as object;
    this.#members ??= membersOf(this.#entries);
    for (const member of this.#members) {
      for (const [name, node] of member.shown(run)) {
        this.#byInputName.set(name, { node, member });
        const { onRead } = run;
        defineProperty(object, name, node.toInput(run), onRead && (() => onRead(node.entries)));
      }
    }
    for (const member of run.explores ? this.#members : []) {
      for (const name of member.aliases()) {
        if (name in object) continue;
        run.hasProbes = true;
        Object.defineProperty(object, name, {
          configurable: true,
          get() {
            run.learned = true;
            return member.ask(name).toInput(run);
          },
          set: () => undefined,
        });
      }
    }
    return object;
  }
}

function isInObject({ path, form }: Entry): boolean {
  return path.length === 0 ? form === "empty map" : typeof path[0] === "string";
}

/** An item may hold commas, so it is never split. */
function isSplittable({ key, value, form }: Entry): boolean {
  return value === "" || (form !== "item" && !key.endsWith("]"));
}

/** The list between a value's commas. */
function listIn(entry: Entry): List {
  return {
    items: splitList(entry.value).map((value) => new KeyTree([{ ...entry, value, form: "item" }])),
    gap: undefined,
  };
}

/** The list that numbered keys make. */
function listOf(entries: readonly Entry[]): List {
  const keys = entries.flatMap(({ path: [index, ...path], ...entry }) =>
    typeof index === "number" ? [{ ...entry, index, path }] : [],
  );
  const { items, gap } = itemsOf(keys);
  return { items: items.map((item) => new KeyTree(item)), gap };
}

function membersOf(entries: readonly Entry[]): Member[] {
  const named = entries.filter(({ path }) => typeof path[0] === "string");
  const groups = groupBy(named, (entry) => commonName(withIndexes(firstName(entry))[0]));
  return Array.from(groups.values(), (group) => new Member(group));
}

function firstName({ path }: Entry): string {
  return path[0] as string;
}

/**
 * The keys that may be one property of an object: `pool-size` and `poolSize`, or `hosts[0]` and `hosts[1]`. They become
 * one if the schema asks for that property. A schema that takes any name, such as a record, gets them as written.
 */
class Member {
  readonly #entries: readonly Entry[];
  /** The names, without indexes, of the keys that can become one. */
  readonly #names: readonly string[];
  readonly #asked = new Map<string, KeyTree>();
  #aliases: readonly string[] | undefined;
  #asWritten: Map<string, KeyTree> | undefined;
  /** Two spellings are hidden at first, because a schema's reading of a visible name could not be told from a listing. */
  #hidden: boolean;
  /** How often the schema has rejected the items of a list: first as written, and then as a list. */
  #rejections = 0;

  constructor(entries: readonly Entry[]) {
    const isList = entries.some((entry) => withIndexes(firstName(entry))[1] === 0);
    const names = entries.map((entry) => withIndexes(firstName(entry))).filter((name) => isList || name.length === 1);
    this.#entries = entries;
    this.#names = [...new Set(names.map(([name]) => name))];
    this.#hidden = this.#names.length > 1 || (isList && names.some((name) => name.length === 1));
  }

  /** The properties that an input lists. */
  shown(run: SchemaRun): Iterable<readonly [string, KeyTree]> {
    if (this.#asked.size === 1) return this.#asked;
    if (this.#hidden && run.explores && this.#asked.size === 0) {
      run.hidden.push(this);
      return [];
    }
    this.#asWritten ??= this.#written();
    // A schema that asks for two spellings tells them apart.
    return this.#asked.size === 0 ? this.#asWritten : new Map([...this.#asked, ...this.#asWritten]);
  }

  aliases(): readonly string[] {
    if (this.#asked.size > 0 || this.#rejections > 0 || this.#names.length === 0) return [];
    return (this.#aliases ??= [...this.#names, ...spellings(this.#names[0]!)]);
  }

  /** Makes the keys one property of this name. Within one layer, the key that is spelled so wins. */
  ask(name: string): KeyTree {
    let node = this.#asked.get(name);
    if (node) return node;
    const entries = this.#entries.map((entry) => {
      const [written, ...indexes] = withIndexes(firstName(entry));
      return { ...entry, path: [...indexes, ...entry.path.slice(1)], exact: written === name };
    });
    entries.sort((a, b) => Number(b.exact) - Number(a.exact));
    node = new KeyTree(entries);
    this.#asked.set(name, node);
    return node;
  }

  reveal(): void {
    this.#hidden = false;
  }

  /** Tries the items as a list, for a record of arrays, and then goes back. Returns whether the next input will differ. */
  reject(run: SchemaRun): boolean {
    if (run.rejected.has(this)) return true;
    if (this.#rejections === 1) this.#asked.clear();
    else if (this.#rejections === 0 && this.#asked.size === 0 && this.#isList()) this.ask(this.#names[0]!);
    else return false;
    this.#rejections++;
    run.rejected.add(this);
    return true;
  }

  /** Whether it is numbered items, and at most a text in their place. */
  #isList(): boolean {
    const isItem = (entry: Entry): boolean => withIndexes(firstName(entry)).length > 1;
    const isAll = this.#entries.every((entry) => isItem(entry) || entry.path.length === 1);
    return this.#names.length > 0 && isAll && this.#entries.some(isItem);
  }

  #written(): Map<string, KeyTree> {
    const listed = this.#entries.filter(({ onRequest }) => !onRequest);
    // A variable does not show how its name is spelled, so it joins a key that does.
    const keys = listed.filter(({ fromVariable }) => !fromVariable);
    const spelled = new Map(keys.length < listed.length ? keys.map((key) => [commonName(firstName(key)), key]) : []);
    const groups = groupBy(listed, (entry) =>
      firstName((entry.fromVariable && spelled.get(commonName(firstName(entry)))) || entry),
    );
    const below = (entry: Entry): Entry => ({ ...entry, path: entry.path.slice(1) });
    return new Map(Array.from(groups, ([name, entries]) => [name, new KeyTree(entries.map(below))]));
  }
}

import { ignoreRejection } from "../../errors/arguments.js";
import { isPromise } from "../../platform/promises.js";
import type { Table } from "../model/table.js";
import { entriesBelow } from "../views/bound-entries.js";
import { withDottedNames } from "../views/dotted-names.js";
import { Fit } from "../views/fit.js";
import type { KeyTree } from "../views/key-tree.js";
import { SchemaRun } from "../views/schema-run.js";
import type { StandardSchema } from "../views/standard-schema.js";

/**
 * The keys below the prefix that the schema asks for, set or not. Standard Schema does not describe a shape, and a
 * result may have other names than its input, so the schema is run on an input that notes what is read of it.
 */
export function boundKeys(table: Table, prefix: string, schema: StandardSchema<unknown>): string[] {
  const trace = new Trace(prefix);
  try {
    const { tree } = withDottedNames(new Fit(entriesBelow(table, prefix), prefix, schema));
    const result = schema["~standard"].validate(trace.watch(tree.toInput(new SchemaRun(false)), tree, prefix));
    if (isPromise(result)) ignoreRejection(result);
  } catch {
    // `bind` reports a schema that throws. Here it has asked for what it read until then.
  }
  return trace.keys();
}

class Trace {
  private readonly asked = new Set<string>();
  /** The objects and lists that the schema has taken and not looked into. It may hand them on whole. */
  private readonly unopened = new Set<KeyTree>();
  private readonly opened = new Set<KeyTree>();

  constructor(private readonly prefix: string) {}

  keys(): string[] {
    const whole = [...this.unopened].filter((node) => !this.opened.has(node)).flatMap(({ entries }) => entries);
    // With no prefix, the variables are all of the environment.
    const taken = whole.filter(
      ({ form, fromVariable }) => form !== "empty map" && !(fromVariable && this.prefix === ""),
    );
    return [...this.asked, ...taken.map(({ key }) => key)];
  }

  /** `key` is what the node would be called if it were not set. */
  watch(input: unknown, node: KeyTree, key: string): unknown {
    if (!node.isObject && node.key !== undefined) {
      this.asked.add(node.key);
      return input;
    }
    this.unopened.add(node);
    return new Proxy(input as object, {
      get: (target, name) => this.member(target, name, node, key),
      has: (target, name) => {
        if (!(name in target)) this.member(target, name, node, key);
        return name in target;
      },
    });
  }

  private member(target: object, name: string | symbol, parent: KeyTree, parentKey: string): unknown {
    const value: unknown = Reflect.get(target, name);
    if (typeof name === "symbol") return value;
    const node = parent.at([name]);
    // A schema may test whether its input is a promise, and uses the members of arrays and objects.
    if (node === undefined && (name === "then" || name in target || !parent.isObject)) return value;
    this.opened.add(parent);
    const key = !parent.isObject ? `${parentKey}[${name}]` : parentKey === "" ? name : `${parentKey}.${name}`;
    if (node !== undefined) return this.watch(value, node, key);
    this.asked.add(key);
    return value;
  }
}

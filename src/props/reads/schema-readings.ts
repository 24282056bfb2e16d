import type { Reading } from "./read.js";

const MOST_SCHEMAS = 32;
/** Of the schemas that were seen only once, and whose results have the same types. */
const MOST_ALIKE = 4;
const DEEPEST = 4;

/**
 * The `bind` calls for one prefix whose results have the same fields, though their schemas may refuse different values.
 * Schemas cannot be compared, and one that is written inline is a new object at each call. So a schema is kept for good
 * if it is among the first with its result's types, or is used again. Of the rest, only the latest is kept.
 */
export class SchemaReadings {
  private readonly kept = new Map<object, { readonly types: string; readonly reading: Reading }>();
  private readonly seen = new WeakSet<object>();
  private latest: Reading | undefined = undefined;

  has(schema: object): boolean {
    return this.kept.has(schema);
  }

  /** Tells whether the schema is now kept for good, which can happen only a bounded number of times. */
  add(schema: object, result: unknown, reading: Reading): boolean {
    const types = typesOf(result, DEEPEST);
    const alike = [...this.kept.values()].filter((other) => other.types === types);
    const isKept = this.kept.size < MOST_SCHEMAS && (alike.length < MOST_ALIKE || this.seen.has(schema));
    if (isKept) this.kept.set(schema, { types, reading });
    else this.latest = reading;
    this.seen.add(schema);
    return isKept;
  }

  readings(): Reading[] {
    const kept = Array.from(this.kept.values(), ({ reading }) => reading);
    return this.latest === undefined ? kept : [...kept, this.latest];
  }
}

/** Such as `{host:string,port:number}`. Descriptors are read, so that no getter of the user's runs. */
function typesOf(value: unknown, depth: number): string {
  if (typeof value !== "object" || value === null || depth === 0) return typeof value;
  if (Array.isArray(value)) return `[${typesOf(value[0], depth - 1)}]`;
  if (Object.getPrototypeOf(value) !== Object.prototype) return Object.prototype.toString.call(value);
  const members = Object.entries(Object.getOwnPropertyDescriptors(value));
  return `{${members.map(([name, member]) => `${name}:${typesOf(member.value, depth - 1)}`).join()}}`;
}

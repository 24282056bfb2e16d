/**
 * Whether the value is a class. A class has a read-only `prototype` and an ordinary function does not, so there is no
 * need to read its source.
 */
export function isClass(actual: unknown): actual is abstract new () => unknown {
  return typeof actual === "function" && Object.getOwnPropertyDescriptor(actual, "prototype")?.writable === false;
}

export function isObject(value: unknown): value is object {
  return (typeof value === "object" && value !== null) || typeof value === "function";
}

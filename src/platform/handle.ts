import { isClass } from "./values.js";

/** Why a handle looks for its object. A `peek` is what `await` does, and counts as no use of the object. */
export type Access = "call" | "read" | "peek";
type Find = (access: Access) => object;
type Callable = (...args: unknown[]) => unknown;

const INSPECT = Symbol.for("nodejs.util.inspect.custom");
const handles = new WeakSet<object>();

export function isHandle(value: unknown): boolean {
  return handles.has(value as object);
}

/** An object that passes each use on to whatever `find` gives then. `first` says if it is a function or an array. */
export function handleOver(first: object, find: Find): object {
  const methods = new Map<PropertyKey, Callable>();
  const handle: object = new Proxy(emptyLike(first, find), {
    get(_target, key) {
      const object = find(key === "then" ? "peek" : "read");
      const value: unknown = Reflect.get(object, key);
      if (typeof value !== "function" || key === "constructor") return value;
      const known = methods.get(key);
      if (known !== undefined) return known;
      if (isClass(value)) return value;
      methods.set(key, methodOf(key, find));
      return methods.get(key);
    },
    set: (_target, key, value) => Reflect.set(find("read"), key, value),
    has: (_target, key) => Reflect.has(find("read"), key),
    deleteProperty: (_target, key) => Reflect.deleteProperty(find("read"), key),
    defineProperty: (_target, key, descriptor) => Reflect.defineProperty(find("read"), key, descriptor),
    ownKeys: () => Reflect.ownKeys(find("read")),
    getOwnPropertyDescriptor(target, key) {
      const descriptor = Reflect.getOwnPropertyDescriptor(find("read"), key);
      // A proxy may call a property fixed only if its target has it so, as an array has its length.
      const isFixed = Reflect.getOwnPropertyDescriptor(target, key)?.configurable === false;
      return descriptor && { ...descriptor, ...(isFixed ? { writable: true } : { configurable: true }) };
    },
    getPrototypeOf: () => Reflect.getPrototypeOf(find("read")),
    setPrototypeOf: (_target, prototype) => Reflect.setPrototypeOf(find("read"), prototype),
    preventExtensions: () => false,
    apply: (_target, self, args) => Reflect.apply<unknown, unknown[], unknown>(find("call") as Callable, self, args),
    construct(_target, args, type) {
      const found = find("call") as Callable;
      return Reflect.construct(found, args, type === handle ? found : type) as object;
    },
  });
  handles.add(handle);
  return handle;
}

/** The proxy's target. `console.log` looks at that and not at the proxy, so it is shown the way to the object. */
function emptyLike(first: object, find: Find): object {
  // A bound function can be constructed, and has no fixed `prototype`.
  const empty = typeof first === "function" ? function () {}.bind(undefined) : Array.isArray(first) ? [] : {};
  return Object.setPrototypeOf(empty, { [INSPECT]: () => find("read") }) as object;
}

/** Stands for a method, and may be kept: each call goes to that method of the object that is found then. */
function methodOf(key: PropertyKey, find: Find): Callable {
  const method = function (...args: unknown[]): unknown {
    const object = find("call");
    const real = Reflect.get(object, key) as Callable;
    return new.target === undefined ? Reflect.apply(real, object, args) : Reflect.construct(real, args);
  };
  // Its name, its length and any members of its own are the real method's, but `call`, `apply` and `bind` are for itself.
  const real = handleOver({}, (access) => Reflect.get(find(access), key) as object);
  const members = new Proxy(Function.prototype, {
    get: (shared, name) =>
      Reflect.get(name in shared && name !== "name" && name !== "length" ? shared : real, name) as unknown,
  });
  for (const name of ["name", "length"]) Reflect.deleteProperty(method, name);
  return Object.setPrototypeOf(method, members) as Callable;
}

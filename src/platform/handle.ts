import { isClass } from "./values.js";

/** Why a handle looks for its object. A `peek` is what `await` does, and counts as no use of the object. */
export type Access = "call" | "read" | "peek";
type Find = (access: Access) => object;
type Callable = (...args: unknown[]) => unknown;
/** The two reads of each call use an index, which V8 caches, and not `Reflect.get`, which it does not. */
type Members = Record<PropertyKey, unknown>;

/** What a handle gives for a method. `replaced` has the real method of each object on which another was assigned. */
interface Method {
  readonly call: Callable;
  readonly replaced: WeakMap<object, unknown>;
}

const INSPECT = Symbol.for("nodejs.util.inspect.custom");
const handles = new WeakSet<object>();

export function isHandle(value: unknown): boolean {
  return handles.has(value as object);
}

/** An object that passes each use on to whatever `find` gives then. `first` says if it is a function or an array. */
export function handleOver(first: object, find: Find): object {
  const methods = new Map<PropertyKey, Method>();

  /** A spy calls the method that it replaces, so what was taken off the handle must not lead back to the spy. */
  function findToChange(key: PropertyKey): object {
    const object = find("read");
    methods.get(key)?.replaced.set(object, Reflect.get(object, key));
    methods.delete(key);
    return object;
  }

  const handle: object = new Proxy(emptyLike(first, find), {
    get(_target, key) {
      const object = find(key === "then" ? "peek" : "read");
      const value = (object as Members)[key];
      if (typeof value !== "function" || key === "constructor") return value;
      const known = methods.get(key);
      if (known !== undefined) return known.call;
      // A function that is bound to the handle, and not to its object, follows too.
      if (isClass(value) || value === Function.prototype.bind) return value;
      const method = methodOf(key, find);
      methods.set(key, method);
      return method.call;
    },
    set: (_target, key, value) => Reflect.set(findToChange(key), key, value),
    has: (_target, key) => Reflect.has(find("read"), key),
    deleteProperty: (_target, key) => Reflect.deleteProperty(find("read"), key),
    defineProperty: (_target, key, descriptor) => Reflect.defineProperty(findToChange(key), key, descriptor),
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
function methodOf(key: PropertyKey, find: Find): Method {
  const replaced = new WeakMap<object, unknown>();
  const method = function (...args: unknown[]): unknown {
    const object = find("call");
    const real = replaced.get(object) ?? (object as Members)[key];
    if (typeof real !== "function")
      throw new TypeError(`${String(key)} was taken off a handle, but is no method of the handle's present object.`);
    return new.target === undefined ? Reflect.apply(real, object, args) : Reflect.construct(real, args);
  };
  // Its name, its length and any members of its own are the real method's, but `call`, `apply` and `bind` are for itself.
  const real = handleOver({}, (access) => Object(Reflect.get(find(access), key)) as object);
  const members = new Proxy(Function.prototype, {
    get: (shared, name) =>
      Reflect.get(name in shared && name !== "name" && name !== "length" ? shared : real, name) as unknown,
  });
  for (const name of ["name", "length"]) Reflect.deleteProperty(method, name);
  return { call: Object.setPrototypeOf(method, members) as Callable, replaced };
}

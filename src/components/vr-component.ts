import type { AppContext, Wire } from "../contracts/app-context.js";
import type { BuildTools } from "../contracts/build.js";
import type { Lifetime } from "../contracts/component-graph.js";
import { markAsOurs } from "../errors/copies.js";
import { type ComponentType, nameOf, SELECT } from "../graph/component-type.js";
import type { Selector } from "../graph/selector.js";
import type { Place, Witness } from "../graph/types.js";
import { Construction } from "./construction.js";
import { narrow } from "./narrowing.js";
import { refresh } from "./refreshing.js";
import { keylessError, type Registry, registryOf } from "./registry.js";
import type { VrInstance } from "./vr-instance.js";

/** Symbols, so that the base class's state never collides with a subclass's fields. */
const SELECTOR = Symbol("verano.selector");
const DEFERRED = Symbol("verano.deferred");
const KIND = Symbol("verano.kind");

/** Which of the four component classes a class comes from. */
interface Kind {
  readonly base: ComponentType;
  readonly lifetime: Lifetime;
}

/** What a component is made of. A bare factory counts as an implementation with no wires. */
export type InstanceOrFactory<T> = VrInstance<T, T> | ((build: BuildTools<T>) => T);

/**
 * A part of an application, with one object per context, built when it is first asked for. Subclass it, and pass the
 * implementations to choose from; a bare factory counts as an implementation with no wires. The subclass is the
 * identity: every `new ItemsComponent(context)` stands for the same object. Without a subclass, each
 * `new VrComponent(…)` is a separate component.
 */
export class VrComponent<T> {
  static {
    markAsOurs(this);
  }

  // `declare` emits no initialiser: each subclass has its own V8 shape, which makes every store here a slow one.
  /** @internal */
  declare [SELECTOR]: Selector | undefined;
  /** @internal A key may depend on fields that the subclass sets after `super`, so it is asked for at first use. */
  declare [DEFERRED]: () => Selector;

  constructor(context: AppContext, ...instances: readonly InstanceOrFactory<T>[]) {
    const registry = registryOf(context, new.target);
    const known = registry.byClass.get(new.target);
    if (known === undefined) {
      declare(this, new.target, registry, instances);
      return;
    }
    this[SELECTOR] = known;
    if (known.registration().takesArguments) registry.warnOnce(new.target, keylessError);
  }

  /** The chosen implementation: a given value, else the one that qualifiers.xml names, else the first eligible in rank. */
  instance(): T {
    // The graph holds values of every type; the constructor has checked that each instance gives a T.
    return (this[SELECTOR] ?? this[DEFERRED]()).instance() as T;
  }

  /** As `instance()`, but `undefined` when no implementation is eligible. A failing factory still throws. */
  optional(): T | undefined {
    return this[SELECT]().optional() as T | undefined;
  }

  /** Every eligible implementation, in rank order. */
  all(): T[] {
    return this[SELECT]().all() as T[];
  }

  /** Every eligible implementation that has a qualifier, by that qualifier, in rank order. */
  named(): Map<string, T> {
    return this[SELECT]().named() as Map<string, T>;
  }

  /**
   * A new, unshared object, whatever the lifetime. It closes with the object it is built for, else the scope, else the
   * context. A singleton's factory may create a scoped component, unless that one's factory asks for a scoped
   * object.
   */
  create(): T {
    return this[SELECT]().create() as T;
  }

  /** The value of an async component that has finished building; until then it throws `NOT_READY`. */
  ready(): Awaited<T> {
    return this[SELECT]().ready() as Awaited<T>;
  }

  /**
   * A component over the same objects that chooses the first implementation carrying one of these wires, eligible or
   * not. It lacks the members that a subclass adds. After it, `all()` gives all that match.
   */
  with(...wires: readonly Wire[]): VrComponent<T> {
    const component = Object.create(kindOf(this.constructor).base.prototype) as VrComponent<T>;
    let whole = this[SELECT]();
    let narrowed = narrow(whole, wires);
    if (this[SELECTOR] !== undefined) component[SELECTOR] = narrowed;
    // A key gets a new selector when it has been evicted.
    component[DEFERRED] = () => {
      const latest = this[SELECT]();
      if (latest !== whole) narrowed = narrow(latest, wires);
      whole = latest;
      return narrowed;
    };
    return component;
  }

  /** A subclass with constructor arguments overrides this, to get one object for each key. */
  protected componentKey(): string {
    return "";
  }

  /** @internal */
  [SELECT](): Selector {
    return this[SELECTOR] ?? this[DEFERRED]();
  }
}

/** A singleton that can be made anew on demand. */
export class VrRefreshableComponent<T> extends VrComponent<T> {
  /**
   * Swaps the object, and those built on it, for new ones. If that fails, the old ones stay and `reloadFailed` says
   * why. A pinned object is not refreshed.
   */
  refresh(): void {
    refresh(() => this[SELECT](), false);
  }

  /** As `refresh()`, but returns the new object or throws. Where the swap has to wait, it goes on, and this throws `NOT_READY`. */
  refreshed(): T {
    return refresh(() => this[SELECT](), true) as T;
  }

  /** As for any component; the result can be refreshed too. */
  override with(...wires: readonly Wire[]): VrRefreshableComponent<T> {
    return super.with(...wires) as VrRefreshableComponent<T>;
  }
}

/** One object per scope. With `static scope = "job"`, it lives in the nearest scope of that name. */
export class VrScopedComponent<T> extends VrComponent<T> {}

/** A new object at each call. */
export class VrTransientComponent<T> extends VrComponent<T> {}

function defineKind(base: ComponentType, componentName: string, lifetime: Lifetime): void {
  Object.defineProperties(base, { [KIND]: { value: { base, lifetime } }, name: { value: componentName } });
}

// Named here too, for minified builds.
defineKind(VrComponent, "VrComponent", "singleton");
defineKind(VrRefreshableComponent, "VrRefreshableComponent", "singleton");
defineKind(VrScopedComponent, "VrScopedComponent", "scoped");
defineKind(VrTransientComponent, "VrTransientComponent", "transient");

export function kindOf(type: object): Kind {
  // Each class is met once, so a plain read would only fill an inline cache, which costs more than it saves.
  return Reflect.get(type, KIND) as Kind;
}

/** `new type(context)`, with an eye on what the constructor reads. One that makes a key may read to that end. */
export function construct<T>(type: ComponentType & (new (context: AppContext) => T), context: AppContext): T {
  if (overrides(type, "componentKey")) return new type(context);
  const { graph } = registryOf(context, type);
  const watch = (place: Place | undefined): Witness =>
    new Construction(graph, nameOf(type), kindOf(type).lifetime === "singleton", place);
  return graph.construct(watch, () => new type(context));
}

/** Whether the class has its own version of a method of `VrComponent`. */
export function overrides(type: ComponentType, method: "componentKey" | "instance"): boolean {
  return Reflect.get(type.prototype, method) !== Reflect.get(VrComponent.prototype, method);
}

/** Whether the nearest constructor that the class has, or inherits from another subclass, takes more than the context. */
export function takesArguments(type: ComponentType): boolean {
  const { base } = kindOf(type);
  for (let ancestor = type; ancestor !== base; ancestor = Object.getPrototypeOf(ancestor) as ComponentType) {
    if (ancestor.length > 0) return ancestor.length > 1;
  }
  return false;
}

/** Finds the selector of a component that its context cannot look up by class. */
function declare(
  component: VrComponent<unknown>,
  type: ComponentType,
  registry: Registry,
  instances: readonly unknown[],
): void {
  const { base, lifetime } = kindOf(type);
  if (overrides(type, "componentKey")) {
    component[DEFERRED] = deferred(component, type, registry, instances);
    return;
  }
  const selector = registry.declare(type, lifetime, instances, undefined, takesArguments(type));
  component[SELECTOR] = selector;
  if (type !== base) registry.byClass.set(type, selector);
}

function deferred(
  component: VrComponent<unknown>,
  type: ComponentType,
  registry: Registry,
  instances: readonly unknown[],
): () => Selector {
  let selector: Selector | undefined;
  let key: unknown;
  let evictions = 0;
  return () => {
    if (selector !== undefined && !registry.isEvicting() && evictions === registry.evictions) return selector;
    key ??= component["componentKey"]();
    selector = registry.keyed(type, kindOf(type).lifetime, instances, key);
    evictions = registry.evictions;
    return selector;
  };
}

import type { AppContext } from "../contracts/app-context.js";
import type { Lifetime } from "../contracts/component-graph.js";
import { badArgument } from "../errors/arguments.js";
import { VeranoError } from "../errors/verano-error.js";
import { type ComponentType, nameOf, NO_NAME } from "../graph/component-type.js";
import type { Graph } from "../graph/graph.js";
import { type Registration, Selector } from "../graph/selector.js";
import { Declaration, type Instance, type Outcome } from "../graph/types.js";
import { isWire } from "../wires/built-in-wire.js";
import { Candidate } from "../wires/candidate.js";
import { Candidates } from "../wires/candidates.js";
import { VrCloseableInstance, VrInstance } from "./vr-instance.js";

/** The key of a context's method that gives its registry. */
export const REGISTRY = Symbol("verano.registry");

/** A value given for a whole context: for every key of a class, or for one. */
export interface ContextGiven {
  readonly type: ComponentType;
  readonly key: string | undefined;
  readonly outcome: Outcome;
}

/** The components that one context has met, by class and key. */
export class Registry {
  readonly byClass = new Map<ComponentType, Selector>();
  private readonly byKey = new Map<ComponentType, Map<string, Selector>>();
  private readonly warned = new Set<object>();
  /** The keys that were evicted, and by which generation, for as long as an earlier one is in use. */
  private evicted: { readonly selector: Selector; readonly generation: number }[] = [];
  /** Grows whenever an eviction may have changed the selector of a key. */
  evictions = 0;
  private readonly givenTypes = new Set<ComponentType>();

  constructor(
    private readonly context: AppContext,
    readonly graph: Graph,
    private readonly givenValues: readonly ContextGiven[],
  ) {
    for (const { type, outcome } of givenValues) {
      graph.neverClose(outcome.value);
      this.noteGiven(type);
    }
  }

  declare(
    type: ComponentType,
    lifetime: Lifetime,
    instances: readonly unknown[],
    key: string | undefined,
    takesArguments: boolean,
  ): Selector {
    const name = nameOf(type);
    const home = lifetime === "scoped" ? type.scope : undefined;
    if (home !== undefined && typeof home !== "string")
      throw badArgument(`The static scope of ${name}`, "a scope's name", home);
    const candidates = instances.map((instance, index) => candidateOf(instance, index + 1, name));
    const declaration = new Declaration(name, lifetime, home, new Candidates(this.context, name, lifetime, candidates));
    declaration.keyed = key !== undefined;
    if (key === undefined || this.byKey.get(type)?.size === 0) this.graph.settings.reviewer.met();
    if (this.givenTypes.size > 0) this.warnOfNamesake(type);
    const given = this.givenValues.length === 0 ? undefined : this.givenFor(type, key);
    return new Selector({ graph: this.graph, declaration, type, key, takesArguments, given });
  }

  keyed(type: ComponentType, lifetime: Lifetime, instances: readonly unknown[], key: unknown): Selector {
    if (typeof key !== "string") throw badArgument(`The result of componentKey() of ${nameOf(type)}`, "a string", key);
    const former = this.isEvicting() ? this.formerSelector(type, key) : undefined;
    if (former !== undefined) return former;
    const keys = this.byKey.get(type) ?? new Map<string, Selector>();
    const known = keys.get(key);
    if (known !== undefined) return known;
    this.byKey.set(type, keys);
    const selector = this.declare(type, lifetime, instances, key, true);
    keys.set(key, selector);
    selector.registration().declaration.since = this.evictionsOf(type, key).at(-1)?.generation ?? 0;
    return selector;
  }

  /** Forgets an evicted key, unless its dependents have built it anew. */
  forget(selector: Selector): void {
    const { type, key, declaration } = selector.registration();
    const isBuilt = declaration.cells.some(({ current }) => current !== undefined);
    if (key === undefined || isBuilt || !this.byKey.get(type as ComponentType)?.delete(key)) return;
    declaration.until = this.graph.generations().current;
    this.evictions++;
    this.evicted.push({ selector, generation: declaration.until });
    this.isEvicting();
  }

  /** Whether a scope may still see an evicted key, so that a key's selector depends on who asks. */
  isEvicting(): boolean {
    if (this.evicted.length === 0) return false;
    const { oldest } = this.graph.generations();
    this.evicted = this.evicted.filter(({ generation }) => generation > oldest);
    if (this.evicted.length === 0) this.evictions++;
    return this.evicted.length > 0;
  }

  /** A scope that began before a key was evicted goes on seeing its objects. */
  private formerSelector(type: object, key: string): Selector | undefined {
    const { seen } = this.graph.generations();
    return this.evictionsOf(type, key).find(({ generation }) => seen < generation)?.selector;
  }

  private evictionsOf(type: object, key: string): Registry["evicted"] {
    return this.evicted.filter(({ selector }) => {
      const registration = selector.registration();
      return registration.type === type && registration.key === key;
    });
  }

  /** One selector for each class that has been met. */
  selectors(): Selector[] {
    return [...this.byClass.values(), ...[...this.byKey.values()].flatMap((keys) => keys.values().next().value ?? [])];
  }

  /** Gives at most one warning for each class. */
  warnOnce(type: ComponentType, warning: (name: string) => VeranoError): void {
    if (this.warned.has(type)) return;
    this.warned.add(type);
    this.graph.warn(warning(nameOf(type)));
  }

  /** Notes a class that a value is given for, in the context or in a scope. */
  noteGiven(type: ComponentType): void {
    if (this.givenTypes.has(type)) return;
    this.givenTypes.add(type);
    for (const declared of [...this.byClass.keys(), ...this.byKey.keys()]) this.warnOfNamesake(declared);
  }

  /** A value that is given for another class of the same name would be ignored in silence. */
  private warnOfNamesake(type: ComponentType): void {
    const name = nameOf(type);
    if (this.givenTypes.has(type) || name === NO_NAME) return;
    for (const given of this.givenTypes) if (nameOf(given) === name) this.warnOnce(type, namesakeError);
  }

  /** The later of two values wins, and one for the key outranks one for the class. */
  private givenFor(type: object, key: string | undefined): Outcome | undefined {
    const givenValues = this.givenValues.filter((entry) => entry.type === type).reverse();
    return (givenValues.find((entry) => entry.key === key) ?? givenValues.find((entry) => entry.key === undefined))
      ?.outcome;
  }
}

/** Throws if the component's objects cannot be retired. */
export function requireEvictable({ declaration, given }: Registration): void {
  const { name, cells } = declaration;
  const isPinned = cells.some(({ pinned, current }) => pinned && (current !== undefined || cells.length === 1));
  if (given === undefined && !isPinned) return;
  const why = given
    ? "its value is given, and belongs to whoever gave it"
    : "it is pinned, and lives until the context closes";
  throw new VeranoError("BAD_ARGUMENT", `${name} cannot be evicted: ${why}.`, { path: [name] });
}

export function keylessError(name: string): VeranoError {
  const message =
    `${name} takes constructor arguments but does not override componentKey(), so the first ${name} that is declared wins ` +
    "and the arguments of the others are ignored. Add: protected override componentKey() { return /* a text made of them */; }";
  return new VeranoError("BAD_ARGUMENT", message, { path: [name] });
}

function namesakeError(name: string): VeranoError {
  const message =
    `Two classes share the name ${name}: a value is given for one, and the other is in use, so it does not get that value. ` +
    "If their module was loaded twice, as after vi.resetModules(), import the class again for the Given. Otherwise rename one.";
  return new VeranoError("BAD_ARGUMENT", message, { path: [name] });
}

export function registryOf(context: unknown, user: ComponentType | string): Registry {
  const registry = (context as { [REGISTRY]?(): Registry } | null | undefined)?.[REGISTRY]?.();
  if (registry !== undefined) return registry;
  const advice =
    typeof user === "string" ? "" : `Write new ${nameOf(user)}(context), and pass it on with super(context, …).`;
  throw badArgument(
    `The context of ${typeof user === "string" ? user : nameOf(user)}`,
    "a VrAppContext or a TestContext",
    context,
    advice,
  );
}

function candidateOf(instance: unknown, position: number, component: string): Candidate {
  const isInstance = instance instanceof VrInstance;
  const factory: unknown = isInstance ? instance.factory : instance;
  if (typeof factory !== "function") {
    throw badArgument(
      `The factory of implementation ${position} of ${component}`,
      "a function, such as () => new RealItems()",
      factory,
      isWire(factory) ? "A wire goes inside its VrInstance: new VrInstance(factory, wire)." : "",
    );
  }
  return new Candidate(
    factory as Instance["factory"],
    isInstance ? instance.wires : [],
    instance instanceof VrCloseableInstance,
    position,
  );
}

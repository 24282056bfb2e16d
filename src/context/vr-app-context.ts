import { Given } from "../components/given.js";
import { live } from "../components/live.js";
import { Registry, REGISTRY, requireEvictable } from "../components/registry.js";
import { construct, overrides, type VrComponent } from "../components/vr-component.js";
import type { AppContext, ComponentClass, ScopeOptions } from "../contracts/app-context.js";
import type { ComponentGraph } from "../contracts/component-graph.js";
import type { Description } from "../contracts/description.js";
import type { ContextEvents, ReloadReport } from "../contracts/events.js";
import type { Health, Status } from "../contracts/status.js";
import { Doubts } from "../doubts/doubts.js";
import { metComponents } from "../doubts/evidence.js";
import type { KeysRead } from "../doubts/keys-read.js";
import { badArgument } from "../errors/arguments.js";
import { markAsOurs } from "../errors/copies.js";
import { LONGEST_WAIT } from "../errors/option-rules.js";
import type { VeranoError } from "../errors/verano-error.js";
import { isComponentClass, nameOf, selectorOf } from "../graph/component-type.js";
import { Graph } from "../graph/graph.js";
import type { Selector } from "../graph/selector.js";
import { isClass } from "../platform/values.js";
import { Configuration } from "../props/configuration.js";
import type { Props } from "../props/model/props.js";
import type { StandIn } from "../props/sources/stand-in.js";
import { PropsView } from "../props/views/props-view.js";
import { describe } from "./description.js";
import { Events } from "./events.js";
import { RELOADER, STAND_IN } from "./internals.js";
import {
  checkContextOptions,
  checkScopeOptions,
  type ContextOptions,
  idleOptions,
  probeTimeout,
  requireNoOptionsIn,
} from "./options.js";
import { Reloader } from "./reloader.js";
import { closeOnSignals } from "./signals.js";
import { forgive } from "./uncaught.js";

/** An application's properties, and the objects built from them. Two contexts share nothing. */
export class VrAppContext implements AppContext {
  static {
    markAsOurs(this);
  }

  readonly profiles: readonly string[];
  /** The classes that `get` can answer for without constructing a component. */
  readonly #shortcuts = new Map<object, Selector>();
  readonly #views = new Map<string, PropsView>();
  readonly #events: Events;
  readonly #graph: Graph;
  readonly #keysRead: KeysRead;
  readonly #registry: Registry;
  readonly #reloader: Reloader;
  readonly #leaveSignals: (() => void) | undefined;
  #isSignalled = false;

  /**
   * From command-line arguments (by default the process's own) and the files of the resources folder; or from sources
   * assembled by hand, by namespace, where one that is left out is empty. A bad file throws here.
   */
  constructor(
    source: readonly string[] | Readonly<Record<string, Props>> = process.argv.slice(2),
    options: ContextOptions = {},
  ) {
    checkContextOptions(options);
    requireNoOptionsIn(source);
    const { resources, env, envPrefix, layers, watch, given = [] } = options;
    const givenValues = Given.forContext(given);
    const configuration = isArguments(source)
      ? Configuration.standard(source, { resources, env, envPrefix, layers })
      : new Configuration(source);
    const snapshot = configuration.loadOver((options as { [STAND_IN]?: StandIn })[STAND_IN]);
    this.profiles = configuration.profiles;
    const doubts = new Doubts(
      { profiles: this.profiles, components: () => metComponents(this.#registry.selectors()) },
      () => (this.#graph.isStarting() && this.#graph.isOpen() ? undefined : this.#graph.snapshot()),
      (warning) => this.#events.emit("warning", warning),
    );
    this.#keysRead = doubts.keys;
    doubts.first(snapshot, isArguments(source) ? [] : idleOptions(options));
    configuration.publish(snapshot);

    const redact = (text: string): string => this.#graph.snapshot().redact(text);
    this.#events = new Events((work) => this.#graph.outside(work), redact);
    this.#graph = new Graph(snapshot, {
      context: this,
      observer: this.#events,
      reviewer: doubts,
      rebuildAll: options.rebuild === "all",
      drainMs: Math.min(options.drainMs ?? 30_000, LONGEST_WAIT),
      swapMs: Math.min(options.swapMs ?? 60_000, LONGEST_WAIT),
      closeMs: (options.closeMs ?? Infinity) > LONGEST_WAIT ? undefined : options.closeMs,
      intercept: options.intercept,
      redact,
    });
    this.#registry = new Registry(this, this.#graph, givenValues);
    this.#reloader = new Reloader(configuration, this.#graph, snapshot, watch);
    this.#leaveSignals = options.closeOnSignals ? closeOnSignals(() => this.#closeAtSignal()) : undefined;
  }

  props(namespace: string): PropsView {
    const known = this.#views.get(namespace);
    if (known !== undefined) return known;
    const view = new PropsView(this.#graph.properties, namespace);
    this.#views.set(namespace, view);
    return view;
  }

  get<T>(component: ComponentClass<T>): T {
    // A selector came from this very class, so its value is a T.
    return (this.#shortcuts.get(component) ?? this.#construct(component)).instance() as T;
  }

  live<T>(component: ComponentClass<T>): T {
    if (!isComponentClass(component)) throw notComponentClass(component, "live()");
    return live(construct(component, this) as VrComponent<unknown>) as T;
  }

  async start(...components: readonly (ComponentClass | readonly ComponentClass[])[]): Promise<void> {
    const groups = components.map((group) => [group].flat());
    try {
      await this.#graph.start({
        groups: groups.map((group) => group.map((type) => () => this.get(type))),
        named: () => groups.flat().flatMap((type) => this.#selectorOf(type)?.registration().declaration ?? []),
      });
    } catch (cause) {
      const error = this.#graph.snapshot().files().standIn?.blame(cause) ?? cause;
      await this.close().catch((failure: VeranoError) => this.#events.emit("warning", failure));
      if (this.#isSignalled) forgive(error);
      throw error;
    }
  }

  scope<T>(work: () => PromiseLike<T>, options?: ScopeOptions): Promise<T>;
  scope<T>(work: () => T, options?: ScopeOptions): T;
  scope(work: () => unknown, options?: ScopeOptions): unknown {
    if (typeof work !== "function") throw badArgument("The first argument of scope()", "a function", work);
    if (options) checkScopeOptions(options);
    const given = options?.given === undefined ? undefined : Given.forScope(options.given, this.#registry);
    return this.#graph.scopes.run(work, options, given);
  }

  reload(): Promise<ReloadReport> {
    return this.#reloader.reload();
  }

  rehearse(): Promise<ReloadReport> {
    return this.#reloader.rehearse();
  }

  async evict(component: { instance(): unknown }): Promise<ReloadReport> {
    let selector = this.#evictable(component);
    return this.#reloader.evict({
      // An earlier swap in the queue may have built it, or evicted it already.
      evicted: () => {
        selector = this.#evictable(component);
        return selector.registration().declaration;
      },
      published: () => this.#registry.forget(selector),
    });
  }

  health(options: { readonly timeoutMs?: number | undefined } = {}): Promise<Health> {
    return this.#graph.health(probeTimeout(options));
  }

  status(): Status {
    return { ...this.#graph.status(), ...this.#reloader.status() };
  }

  settled(): Promise<void> {
    return this.#graph.settled();
  }

  graph(): ComponentGraph {
    return this.#graph.describe();
  }

  describe(): Description {
    return describe(this.profiles, this.#registry, this.#keysRead);
  }

  on<Event extends keyof ContextEvents>(
    event: Event,
    listener: (payload: ContextEvents[Event]) => unknown,
  ): () => void {
    return this.#events.on(event, listener);
  }

  async close(): Promise<void> {
    this.#graph.requireOutsideWork("close()");
    try {
      await Promise.all([this.#reloader.close(), this.#graph.close()]);
    } finally {
      this.#leaveSignals?.();
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  [REGISTRY](): Registry {
    return this.#registry;
  }

  /** @internal */
  [RELOADER](): Reloader {
    return this.#reloader;
  }

  #closeAtSignal(): Promise<void> {
    this.#isSignalled = true;
    return this.close();
  }

  #evictable(component: unknown): Selector {
    const selector = selectorOf(component);
    if (selector?.registration().graph !== this.#graph) {
      const advice = isComponentClass(component) ? `Write evict(new ${nameOf(component)}(context)).` : undefined;
      throw badArgument("The argument of evict()", "a component of this context", component, advice);
    }
    requireEvictable(selector.registration());
    return selector;
  }

  /** A class with a `componentKey()` stands for the key that it has with no arguments. */
  #selectorOf(type: ComponentClass): Selector | undefined {
    return isComponentClass(type) ? (this.#registry.byClass.get(type) ?? selectorOf(new type(this))) : undefined;
  }

  #construct(type: ComponentClass): { instance(): unknown } {
    if (!isComponentClass(type)) throw notComponentClass(type, "get() or start()");
    const component = construct(type, this);
    const selector = this.#registry.byClass.get(type);
    if (selector === undefined || overrides(type, "instance")) return component;
    this.#shortcuts.set(type, selector);
    return selector;
  }
}

function isArguments(source: unknown): source is readonly string[] {
  return Array.isArray(source);
}

function notComponentClass(actual: unknown, call: string): VeranoError {
  const advice = Array.isArray(actual)
    ? "Spread it: start(...classes)."
    : isClass(actual)
      ? "Declare a component that builds it, and pass that: class ItemsComponent extends singleton(() => new Items()) {}"
      : selectorOf(actual) && "Pass its class, or call its instance().";
  return badArgument(`The argument of ${call}`, "a subclass of VrComponent", actual, advice);
}

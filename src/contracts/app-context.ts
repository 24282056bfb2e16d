import type { PropsView } from "../props/views/props-view.js";
import type { ComponentGraph } from "./component-graph.js";
import type { Description } from "./description.js";
import type { ContextEvents, ReloadReport } from "./events.js";
import type { Health, Status } from "./status.js";

/** A component class that needs nothing but the context. */
export type ComponentClass<T = unknown> = new (context: AppContext) => { instance(): T };

/** What `new Given(component, value)` makes. */
export interface GivenValue {
  /** The name of the component that it stands in for. */
  readonly component: string;
}

/** Whom a request is for. */
export type Subject = string | number;

/** How a scope begins. */
export interface ScopeOptions {
  /** Values of scoped components, for this scope and those inside it. */
  readonly given?: readonly GivenValue[] | undefined;
  /** Makes it the home of the scoped components whose `static scope` is this name. */
  readonly name?: string | undefined;
  /** Makes it inherit nothing from the scope that it is opened in, and see the current generation: for a job or a message. */
  readonly root?: boolean | undefined;
  /**
   * For an outermost or `root` scope, called at its end: whether it counts as a failed request. `error` is `undefined`
   * if nothing was thrown. Default: it fails if its function throws or rejects.
   */
  readonly failed?: ((error: unknown) => boolean) | undefined;
  /**
   * For an outermost or `root` scope: the user or tenant by which it gets a canary or not. A function is called at the
   * first use of a component that has one. Default: the request is drawn at random.
   */
  readonly subject?: Subject | (() => Subject | null | undefined) | undefined;
}

/** What components take: the properties of an application, and the objects built from them. */
export interface AppContext extends AsyncDisposable {
  /** The active profiles, in order. They never change. */
  readonly profiles: readonly string[];
  /** One namespace of properties (`app`, `cli`, `qualifiers` or your own), always current and tracked. */
  props(namespace: string): PropsView;
  /** The same as `new Component(context).instance()`, and allocates nothing once the object is built. */
  get<T>(component: ComponentClass<T>): T;
  /**
   * Builds a singleton as `get` does, and gives a handle of it: each use goes to the object that `get` would give the
   * caller then. So code that keeps it follows swaps and canaries. For an async component, it gives a promise of the handle.
   */
  live<T>(component: ComponentClass<T>): T;
  /**
   * Builds the components in order, and those of an array together; then runs their probes, and then each `onStart`. On
   * a failure it closes the context and rejects. It does not probe what an earlier `get` has built. Meanwhile, other
   * code may get an object whose `onStart` has not run. After 10 s, a warning says what it is waiting for.
   */
  start(...components: readonly (ComponentClass | readonly ComponentClass[])[]): Promise<void>;

  /**
   * Runs `work` in a scope, which follows `await`s and sees the properties and objects of the moment it began. The
   * scope ends, closing its own objects, when `work` returns or its promise settles. The work is no part of a factory
   * that opens the scope, so no cycle is seen: a factory that awaits a scope which asks for the factory's own component
   * waits for ever.
   */
  scope<T>(work: () => PromiseLike<T>, options?: ScopeOptions): Promise<T>;
  scope<T>(work: () => T, options?: ScopeOptions): T;
  /** Reads every source again and swaps what changed. Resolves at publication, or rejects with the old state kept. */
  reload(): Promise<ReloadReport>;

  /**
   * Builds and checks what `reload()` would, to the side, and closes it again. Gives that swap's report or its error.
   * It emits neither `reloaded` nor `reloadFailed`, and begins again if a swap is asked for meanwhile.
   */
  rehearse(): Promise<ReloadReport>;

  /**
   * Retires a component's objects by a swap, and forgets its key and that it was asked for. The next use builds anew. A
   * pinned or given component is `BAD_ARGUMENT`.
   */
  evict(component: { instance(): unknown }): Promise<ReloadReport>;

  /** Runs the probes of the current singletons together, each within `timeoutMs` (5,000). It never rejects. */
  health(options?: { readonly timeoutMs?: number | undefined }): Promise<Health>;

  /** What the context is doing now. */
  status(): Status;
  /** Waits until no swap or close is under way. Inside a scope it waits for no scope. */
  settled(): Promise<void>;
  /** What is built, as the caller sees it. */
  graph(): ComponentGraph;
  /**
   * The published properties, masked, and the components in use. It builds nothing, and is no read: no swap is refused
   * for it. It runs the schemas of `bind` again, to see which keys they take.
   */
  describe(): Description;
  /** Adds a listener, and returns a function that removes it. */
  on<Event extends keyof ContextEvents>(event: Event, listener: (payload: ContextEvents[Event]) => unknown): () => void;
  /**
   * Stops watching, runs every `onStop`, waits for open scopes, and closes everything, dependents first. New scopes may
   * still open while it waits. Only the first call rejects if a clean-up fails.
   */
  close(): Promise<void>;
}

/**
 * Decides whether an implementation is eligible. What it reads from the context is tracked, so a swap asks it again.
 */
export interface Wire {
  isActive(context: AppContext, component: string): boolean;
}

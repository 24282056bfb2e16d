import type { AppContext } from "../contracts/app-context.js";
import type { ComponentGraph, Lifetime } from "../contracts/component-graph.js";
import type { ReloadReport } from "../contracts/events.js";
import type { Health, Status } from "../contracts/status.js";
import { VeranoError } from "../errors/verano-error.js";
import { ignore, isPromise } from "../platform/promises.js";
import { QUALIFIERS } from "../props/model/namespaces.js";
import type { Snapshot } from "../props/snapshots/snapshot.js";
import type { PropsAccess, ReadCall, TrackedTable } from "../props/views/access.js";
import { Parts } from "./assembly/parts.js";
import { Shutdown } from "./lifecycle/shutdown.js";
import { type StartPlan, Startup } from "./lifecycle/startup.js";
import { Declaration } from "./model/declaration.js";
import type { Instance, Instances } from "./model/instances.js";
import { Node } from "./model/node.js";
import { State } from "./model/outcome.js";
import { closedError, type Phase } from "./model/phase.js";
import type { GivenValues, Scope } from "./model/scope.js";
import type { Settings } from "./model/settings.js";
import { describe } from "./reporting/description.js";
import { healthOf } from "./reporting/health.js";
import { statusOf } from "./reporting/status.js";
import { SwapQueue } from "./swapping/swap-queue.js";
import { Construction } from "./tracking/construction.js";
import type { KeysRead } from "./tracking/keys-read.js";

import { RecordingTable } from "./tracking/reads.js";
import type { SwapRequest, SwapResult } from "./types.js";

/** The engine's interface: all that a context, a server's middleware and the CLI can ask of one context's graph. */
export class Graph implements PropsAccess {
  readonly settings: Settings;
  /** @internal For the graph's own files. The linter keeps the layers above from using it. */
  readonly parts: Parts;
  private readonly swaps: SwapQueue;
  private readonly shutdown: Shutdown;

  constructor(snapshot: Snapshot, settings: Settings) {
    this.settings = settings;
    this.parts = new Parts(snapshot, settings);
    this.swaps = new SwapQueue(this.parts);
    this.shutdown = new Shutdown(this.parts, this.swaps);
  }

  /** The published properties. */
  snapshot(): Snapshot {
    return this.parts.generations.current.snapshot;
  }

  /** The numbers of the current generation, of the one that the caller sees, and of the oldest that is in use. */
  generations(): { readonly current: number; readonly seen: number; readonly oldest: number } {
    const { current, old } = this.parts.generations;
    const [oldest = current] = old;
    return {
      current: current.id,
      seen: (this.parts.tracker.storedPlace()?.generation ?? current).id,
      oldest: oldest.id,
    };
  }

  /** False from the moment that `close()` is called. */
  isOpen(): boolean {
    return this.parts.phase.now === "open";
  }

  warn(warning: VeranoError): void {
    this.settings.observer.emit("warning", warning);
  }

  /** Makes a component known. Nothing is chosen or built until its selector is asked. */
  declare(name: string, lifetime: Lifetime, home: string | undefined, instances: Instances): Declaration {
    return new Declaration(name, lifetime, home, instances);
  }

  /** Runs the constructor of a component, and watches for what it must not read. */
  construct<T>(type: new (context: AppContext) => T, name: string, lifetime: Lifetime): T {
    const { tracker } = this.parts;
    const { construction } = tracker;
    tracker.construction = new Construction(name, lifetime === "singleton", tracker.storedPlace());
    // A short cut would hide a read.
    tracker.busy++;
    try {
      return new type(this.settings.context);
    } finally {
      tracker.busy--;
      tracker.construction = construction;
    }
  }

  /** Reports a doubt about the code, if there is one. */
  raise(doubt: VeranoError | undefined): void {
    if (doubt !== undefined) this.settings.reviewer.raise(doubt, this.snapshot(), true);
  }

  keysRead(): KeysRead {
    return this.parts.keys;
  }

  isStarting(): boolean {
    return this.parts.starter.calls.open.size > 0;
  }

  firstStart(): Phase["firstStart"] {
    return this.parts.phase.firstStart;
  }

  /** Whether it holds a singleton, which a swap could rebuild. */
  hasBuilt(): boolean {
    return this.parts.catalog.all().length > 0;
  }

  /** The instance that the component would choose if nothing were pinned. Wires run, and no factory. */
  choiceOf(declaration: Declaration, snapshot: Snapshot): Instance | undefined {
    return this.parts.choices.unpinned(declaration.one, snapshot.table(QUALIFIERS))[0]?.instance;
  }

  /** Keeps a given value from being closed, even if a factory returns it too. */
  neverClose(value: unknown): void {
    const { sharedValues } = this.parts.closer;
    if (isPromise(value)) value.then((awaited) => sharedValues.protect(awaited), ignore);
    else sharedValues.protect(value);
  }

  read<T>(namespace: string, reading: (table: TrackedTable) => T, call?: ReadCall<T>): T {
    const { tracker, checks, generations, keys, phase, progress } = this.parts;
    if (phase.now === "closed") throw closedError("A property was read");
    const place = tracker.storedPlace();
    const { snapshot } = place?.generation ?? generations.current;
    const reader = place instanceof Node ? place : tracker.currentRun(place);
    const table = new RecordingTable(
      snapshot,
      namespace,
      reader,
      reader && call && { method: call.method, reading },
      namespace === "app" ? keys : undefined,
    );
    const result = reading(table);
    if (call?.method === "bind" && namespace === "app") keys.addBound(call.key, result);
    // The command line never changes.
    if (tracker.construction !== undefined && namespace !== "cli") {
      const key = call?.key ?? table.lastKey;
      this.raise(tracker.construction.doubtOfRead(place, key, key && table.untracked.origin(key)));
    }
    if (place instanceof Node && place.state === State.Pending) progress.notify();
    if (call !== undefined && !place?.tracked) {
      const current = generations.current.snapshot;
      const { method, key, rest, schema } = call;
      const check = {
        namespace,
        method,
        rest: typeof rest === "string" ? rest : rest(result),
        reading,
        schema,
        result,
      };
      checks.remember(key, !table.missed, check, snapshot === current ? undefined : current);
    }
    return result;
  }

  /** Runs `work` in a new scope, which ends when `work` does. */
  scope(work: () => unknown, name: string | undefined, given: GivenValues | undefined, root: boolean): unknown {
    return this.parts.scopes.run(work, name, given, root);
  }

  /**
   * Opens a scope for work whose end is signalled by an event, such as an HTTP request. The caller enters the scope
   * with `runIn`, and must end it with `endScope`.
   */
  openScope(name: string, given: GivenValues | undefined, parent: Scope | undefined): Scope {
    return this.parts.scopes.open(name, given, parent);
  }

  endScope(scope: Scope): void {
    void this.parts.scopes.end(scope);
  }

  /** Runs `work` in the scope, or in none. */
  runIn<T>(scope: Scope | undefined, work: () => T): T {
    return this.parts.tracker.storage.run(scope, work);
  }

  /** Whether the caller is in the scope, or in one inside it. */
  isIn(scope: Scope): boolean {
    let around = this.parts.tracker.storedPlace()?.scope;
    while (around !== undefined && around !== scope) around = around.parent;
    return around !== undefined;
  }

  /** Runs `work` as code outside every factory and scope. */
  outside<T>(work: () => T): T {
    return this.parts.tracker.outside(work);
  }

  /** Builds, checks and starts. The caller must close the context if this rejects. */
  start(plan: StartPlan): Promise<void> {
    return new Startup(this.parts).run(plan);
  }

  /** Keeps every `onStart` from running, for a tool that builds objects only to look at them. */
  neverStart(): void {
    this.parts.starter.disabled = true;
  }

  /** Queues a swap. If the swap has nothing to wait for, its result is already set when this returns. */
  swap(request: SwapRequest, onEnd?: (result: SwapResult) => void): SwapResult {
    return this.swaps.submit(request, onEnd);
  }

  /** Swaps, and gives the report or rejects. `call` is the user's call, such as `reload()`. */
  async swapped(call: string, request: SwapRequest): Promise<ReloadReport> {
    this.requireOutsideWork(call);
    return new Promise((resolve, reject) => {
      this.swap(request, ({ report, error }) => (error ? reject(error) : resolve(report!)));
    });
  }

  async rehearse(request: SwapRequest): Promise<ReloadReport> {
    this.requireOutsideWork("rehearse()");
    const { report, error } = await this.swaps.rehearse(request);
    if (error !== undefined) throw error;
    return report!;
  }

  /** With `background`, the wait for a probe does not keep the process alive. */
  health(timeoutMs: number, background = false): Promise<Health> {
    return this.outside(() => healthOf(this.parts, timeoutMs, background));
  }

  /** Resolves when the `onStart` hooks of all that swaps have published have ended. Old objects may still be draining. */
  swapsStarted(): Promise<void> {
    return this.parts.progress.until(() => !this.parts.starter.isBusy());
  }

  status(): Status {
    return statusOf(this.parts);
  }

  async settled(): Promise<void> {
    this.requireOutsideWork("settled()");
    const { tracker, closer, generations, phase, progress, starter } = this.parts;
    const inScope = tracker.place()?.scope !== undefined;
    // Draining, stopping and closing the context may each be waiting for the caller's own scope.
    const drained = (): boolean =>
      closer.stopping === 0 && (phase.now === "closed" || (phase.now === "open" && !generations.isDraining()));
    return progress.until(
      () => !this.swaps.isBusy() && closer.running.size === 0 && !starter.isBusy() && (inScope || drained()),
    );
  }

  close(): Promise<void> {
    return this.shutdown.close();
  }

  describe(): ComponentGraph {
    if (this.parts.phase.now === "closed") throw closedError("graph() was called");
    return describe(this.parts);
  }

  /** Throws inside a factory, a wire or a hook, where `call` would wait for the code that called it and never end. */
  requireOutsideWork(call: string): void {
    if (!this.parts.tracker.isInsideWork()) return;
    throw new VeranoError(
      "BAD_ARGUMENT",
      `${call} cannot be called inside a factory, a wire or a closer, or in onStart or onCheck, as it would wait for that very code. ` +
        "Call it after the work has ended, from a timer or a listener.",
    );
  }
}

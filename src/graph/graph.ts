import type { ComponentGraph } from "../contracts/component-graph.js";
import type { ReloadReport } from "../contracts/events.js";
import type { Health, Status } from "../contracts/status.js";
import { VeranoError } from "../errors/verano-error.js";
import { ignore, isPromise } from "../platform/promises.js";
import { drive } from "../platform/steps.js";
import { QUALIFIERS } from "../props/model/namespaces.js";
import type { Snapshot } from "../props/snapshots/snapshot.js";
import type { PropsAccess } from "../props/views/access.js";
import { assemble, type Parts } from "./assembly/parts.js";
import { patiently } from "./building/early-asks.js";
import { exclusiveToCanaries } from "./canaries/exclusive.js";
import type { StartPlan } from "./lifecycle/startup.js";
import type { Declaration } from "./model/declaration.js";
import type { Instance } from "./model/instances.js";
import { singletonOf } from "./model/node.js";
import type { Phase } from "./model/phase.js";
import type { Place } from "./model/place.js";
import type { Settings, Witness } from "./model/settings.js";
import { type Usage, usageOf } from "./reporting/usage.js";
import type { Scopes } from "./scopes/scopes.js";
import type { Mark } from "./swapping/change.js";
import type { SwapRequest, SwapResult } from "./types.js";

/** The engine's interface: all that a context, a server's middleware and the CLI can ask of one context's graph. */
export class Graph {
  readonly phase: Readonly<Phase>;
  readonly properties: PropsAccess;
  readonly scopes: Pick<
    Scopes,
    "run" | "open" | "end" | "enter" | "contains" | "judge" | "requests" | "countsCanaries"
  >;
  /** @internal For the graph's own files. The linter keeps the layers above from using it. */
  readonly parts: Parts;

  constructor(
    snapshot: Snapshot,
    readonly settings: Settings,
  ) {
    this.parts = assemble(snapshot, settings);
    this.phase = this.parts.phase;
    this.properties = this.parts.properties;
    this.scopes = this.parts.scopes;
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
      seen: this.parts.generations.seenFrom(this.parts.tracker.storedPlace()).id,
      oldest: oldest.id,
    };
  }

  /** False from the moment that `close()` is called. */
  isOpen(): boolean {
    return this.phase.now === "open";
  }

  warn(warning: VeranoError): void {
    this.settings.observer.emit("warning", warning);
  }

  /** Runs the constructor of a component before a witness, which `watch` makes for the caller's place. */
  construct<T>(watch: (place: Place | undefined) => Witness, work: () => T): T {
    return this.parts.tracker.construct(watch, work);
  }

  isStarting(): boolean {
    return this.parts.starter.calls.open.size > 0;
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

  /** Runs `work` as code outside every factory and scope. */
  outside<T>(work: () => T): T {
    return this.parts.tracker.outside(work);
  }

  /** Builds, checks and starts. The caller must close the context if this rejects. */
  start(plan: StartPlan): Promise<void> {
    return this.parts.startup.run(plan);
  }

  /** Builds one component as `start` does, but a failure leaves the context as it is. */
  async build(ask: () => unknown): Promise<void> {
    return drive(patiently(ask));
  }

  /** Keeps every `onStart` from running, for a tool that builds objects only to look at them. */
  neverStart(): void {
    this.parts.starter.disabled = true;
  }

  /** Queues a swap. If the swap has nothing to wait for, its result is already set when this returns. */
  swap(request: SwapRequest, onEnd?: (result: SwapResult) => void): SwapResult {
    return this.parts.swaps.submit(request, onEnd);
  }

  isRollbackWaiting(): boolean {
    return this.parts.swaps.isRollbackWaiting();
  }

  /** This moment, for a later swap that goes back to it. */
  mark(): Mark {
    return this.parts.rebuilder.mark();
  }

  /** Swaps, and gives the report or rejects. `call` is the user's call, such as `reload()`. */
  async swapped(call: string, request: SwapRequest, onEnd?: (result: SwapResult) => void): Promise<ReloadReport> {
    this.requireOutsideWork(call);
    return new Promise((resolve, reject) => {
      this.swap(request, (result) => {
        onEnd?.(result);
        if (result.error) reject(result.error);
        else resolve(result.report!);
      });
    });
  }

  async rehearse(request: SwapRequest): Promise<ReloadReport> {
    this.requireOutsideWork("rehearse()");
    const { report, error } = await this.parts.swaps.whenIdle(request, true);
    if (error !== undefined) throw error;
    return report!;
  }

  /** With `background`, the wait for a probe does not keep the process alive. */
  health(timeoutMs: number, background = false): Promise<Health> {
    return this.outside(() => this.parts.health.run(timeoutMs, background));
  }

  /** Resolves when the `onStart` hooks of all that swaps have published have ended. Old objects may still be draining. */
  swapsStarted(): Promise<void> {
    return this.parts.progress.until(() => !this.parts.starter.isBusy());
  }

  /** The current singletons whose `onStart` has failed, canaries aside, each with the generation whose swap began it, or else 0. */
  failedStarts(): { readonly component: Declaration; readonly swap: number; readonly error: VeranoError }[] {
    const { canaries, catalog, starter } = this.parts;
    const failures = starter.failures();
    const ofCanaries = failures.length > 0 ? exclusiveToCanaries(canaries, catalog) : undefined;
    return failures
      .filter((node) => !ofCanaries!.has(singletonOf(node)!))
      .map((node) => {
        const { cell, since } = singletonOf(node)!;
        return { component: cell.declaration, swap: node.start!.bySwap ? since : 0, error: node.start!.failure! };
      });
  }

  /** For a member of a fleet, which must not take the warnings of a program that has no listener. */
  onWithdrawal(listener: (warning: VeranoError) => void): void {
    this.parts.canaries.onWithdrawal = listener;
  }

  status(): Status {
    return this.parts.status();
  }

  async settled(): Promise<void> {
    this.requireOutsideWork("settled()");
    const { canarySwaps, tracker, closer, generations, phase, progress, starter, swaps } = this.parts;
    const inScope = tracker.place()?.scope !== undefined;
    // Draining, stopping and closing the context may each be waiting for the caller's own scope.
    const drained = (): boolean =>
      closer.stopping === 0 && (phase.now === "closed" || (phase.now === "open" && !generations.isDraining()));
    return progress.until(
      () =>
        !swaps.isBusy() &&
        !canarySwaps.isBusy() &&
        closer.running.size === 0 &&
        !starter.isBusy() &&
        (inScope || drained()),
    );
  }

  close(): Promise<void> {
    return this.parts.shutdown.close();
  }

  describe(): ComponentGraph {
    if (this.phase.now === "closed") throw this.phase.closedError("graph() was called");
    return this.parts.description(this.parts.tracker.place());
  }

  /** @internal */
  usage(met: readonly Declaration[]): Usage {
    const { catalog, properties } = this.parts;
    return properties.unchecked(() => usageOf(catalog, properties, this.snapshot().table("app"), met));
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

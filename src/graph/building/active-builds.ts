import { badArgument } from "../../errors/arguments.js";
import { textOf } from "../../errors/thrown.js";
import { amendError, VeranoError } from "../../errors/verano-error.js";
import { isHandle } from "../../platform/handle.js";
import type { Progress } from "../../platform/progress.js";
import { isPromise } from "../../platform/promises.js";
import { isClass, isObject } from "../../platform/values.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import type { Closer } from "../closing/closer.js";
import { link } from "../closing/links.js";
import type { Owners } from "../closing/owners.js";
import { disposerOf } from "../closing/shared-values.js";
import type { Generations } from "../generations/generations.js";
import type { Visibility } from "../generations/visibility.js";
import type { Cell } from "../model/cell.js";
import type { FactoryCall } from "../model/factory-call.js";
import type { Generation } from "../model/generation.js";
import { infoOf, labelOf } from "../model/labels.js";
import { Node, setValue, whenEnded } from "../model/node.js";
import { isPending, State } from "../model/outcome.js";
import type { Place } from "../model/place.js";
import type { Settings } from "../model/settings.js";
import type { ShortCuts } from "../model/short-cuts.js";
import type { Starter } from "../starting/starter.js";
import { isUnsettled } from "../tracking/cycles.js";
import type { Tracker } from "../tracking/tracker.js";
import { givenUp, lostValue, uncloseable } from "./build-errors.js";
import { passOnEarlyAsk } from "./early-asks.js";

/** Takes a build from what its factory returned or threw to its end: ready, failed, or given up. */
export class ActiveBuilds {
  readonly pending = new Set<Node>();
  /** How many `built` events are being emitted. */
  private announcing = 0;

  constructor(
    private readonly settings: Settings,
    private readonly shortCuts: ShortCuts,
    private readonly tracker: Tracker,
    private readonly generations: Generations,
    private readonly visibility: Visibility,
    private readonly closer: Closer,
    private readonly owners: Owners,
    private readonly starter: Starter,
    private readonly progress: Progress,
  ) {}

  pendingIn(generation: Generation): Node[] {
    return [...this.pending].filter((node) => node.generation === generation);
  }

  /** Whether a factory, or a listener of `built`, is on the call stack. A generation must not change under either. */
  isInBuild(): boolean {
    return this.tracker.isInFactory() || this.announcing > 0;
  }

  /** Begins a build of the long way. */
  begin(node: Node, caller: Node | undefined): void {
    this.shortCuts.block();
    this.starter.calls.noteBuild(node, caller);
    this.open(node, caller);
  }

  /** Begins the node of a call on the fast path. What that calls may still take the fast path too. */
  open(node: Node, caller: Node | undefined): void {
    this.tracker.beginPlace();
    node.hold();
    node.scope?.hold();
    if (caller !== undefined) link(caller, node);
  }

  /** Gives the node of a call whose factory has ended on the fast path, for `returned` or `failed` to finish. */
  takeOver(call: FactoryCall): Node {
    const node = call.toNode();
    this.shortCuts.block();
    return node;
  }

  /** Code in the place has read a property or asked for a component, which may end someone's wait for its build. */
  noteStep(place: Place | undefined): void {
    if (place instanceof Node && isPending(place)) this.progress.notify();
  }

  /** Only a native promise makes a build async: a Fastify server or a query builder has a `then` and is a value. */
  returned(node: Node, result: unknown): Node {
    if (node.cell.instance !== undefined && !isHandle(result) && isPromise(result)) return this.await(node, result);
    try {
      setValue(node, node.cell.instance === undefined ? result : this.accept(node, result));
    } catch (cause) {
      throw this.failed(node, cause);
    }
    this.succeed(node);
    return node;
  }

  /** This is a separate method because a closure inside `returned` would cost every build an allocation. */
  private await(node: Node, result: Promise<unknown>): Node {
    node.cell.isAsync = true;
    this.defer(node, State.Awaiting, () => this.awaiting(node, result));
    return node;
  }

  /** Makes the node pending on `work`, which runs in the node's place and must end the build. */
  defer(node: Node, state: State, work: () => Promise<unknown>): void {
    const generation = node.generation!;
    node.state = state;
    generation.hold();
    this.pending.add(node);
    node.value = this.tracker.storage.run(node, work);
    // The swap reports the failures of its own builds.
    if (generation.draft) void whenEnded(node);
  }

  /**
   * Ends a pending build when `result` settles. On a failure, the clean-up runs before the returned promise rejects.
   */
  awaiting(node: Node, result: Promise<unknown>): Promise<unknown> {
    const reject = async (cause: unknown): Promise<never> => {
      if (!isPending(node)) throw givenUp(node);
      const { snapshot } = node.generation!;
      const closing = this.drop(node, cause);
      const error = this.explain(node, snapshot);
      await closing;
      throw error;
    };
    return result.then((arrived) => {
      if (!isPending(node)) {
        this.owners.closeLate(node.cell, arrived);
        throw givenUp(node);
      }
      let value: unknown;
      try {
        value = this.accept(node, arrived);
      } catch (cause) {
        return reject(cause);
      }
      if (node.shared) node.awaited = value;
      else node.value = undefined;
      this.succeed(node);
      return value;
    }, reject);
  }

  /** Ends a build whose factory threw, and returns the error that the caller must throw. */
  failed(node: Node, cause: unknown): VeranoError {
    const { snapshot } = node.generation!;
    void this.drop(node, cause);
    return this.explain(node, snapshot);
  }

  /** Stops waiting for pending builds, and closes what they have so far, dependents first. */
  async giveUp(nodes: readonly Node[]): Promise<void> {
    for (const node of nodes) this.isolate(node);
    const closings: Promise<void>[] = [];
    const drop = (node: Node): Promise<void> | undefined => {
      const closing = isPending(node) ? this.drop(node, givenUp(node)) : undefined;
      if (closing === undefined) return undefined;
      closings.push(closing);
      // What it needs must not wait for all of `closing`, which includes the closers of its other needs.
      return Promise.resolve();
    };
    const waitsOf = new Map<Node, Promise<unknown>[]>(nodes.map((node) => [node, []]));
    for (const node of dependentsFirst(nodes)) {
      const waits = waitsOf.get(node)!;
      const unneeded = (): Promise<void> => this.progress.until(() => !this.closer.isNeededByRunning(node));
      const dropped =
        waits.length === 0
          ? drop(node)
          : Promise.all(waits)
              .then(unneeded)
              .then(() => drop(node));
      if (dropped !== undefined) for (const next of [node, ...(node.needs ?? [])]) waitsOf.get(next)?.push(dropped);
    }
    await Promise.all([...waitsOf.values()].flat());
    await Promise.all(closings);
  }

  /**
   * Ends a follower (see `Following`) whose cell now holds its leader's node. The follower remains only as a link from
   * its callers to that node.
   */
  forward(node: Node): void {
    const generation = node.generation!;
    this.leave(node, State.Ready);
    node.shared = false;
    node.value = undefined;
    // Two holds are released: the one that a build has on itself, and the one that its cell had.
    void this.closer.release([node, node]);
    this.conclude(generation, true);
  }

  /**
   * A factory cannot be interrupted, so it keeps running after its build is given up. Until it ends, this keeps it in
   * its own generation, and keeps what it asks for from being recorded as a demand.
   */
  private isolate(node: Node): void {
    const place = this.tracker.enter(node.generation, true);
    node.outer = place;
    void whenEnded(node).then(() => this.tracker.leave(place));
  }

  /** Registers the factory's value for closing, applies `intercept`, and returns the value that callers get. */
  private accept(node: Node, value: unknown): unknown {
    const { closeable } = node.cell.instance!;
    const { sharedValues } = this.closer;
    // A handle stands for objects that close with their own nodes.
    const isOwn = isObject(value) && !isHandle(value);
    if (isOwn && (closeable || (node.shared && node.scope === undefined))) sharedValues.join(node, value, closeable);
    if (closeable && isOwn && disposerOf(value) === undefined)
      this.settings.observer.emit("warning", uncloseable(node));
    return this.settings.intercept === undefined ? value : this.intercepted(node, value);
  }

  private intercepted(node: Node, value: unknown): unknown {
    let wrapper: unknown;
    try {
      wrapper = this.tracker.storage.run(node, this.settings.intercept!, value, infoOf(node.cell));
    } catch (cause) {
      throw cause instanceof VeranoError
        ? cause
        : this.wrap(node.generation!.snapshot, `The option intercept failed on ${labelOf(node.cell)}`, cause);
    }
    if (wrapper === undefined && value !== undefined) this.settings.observer.emit("warning", lostValue(node));
    if (node.share !== undefined && isObject(wrapper)) this.closer.sharedValues.alias(wrapper, node.share);
    return wrapper;
  }

  private succeed(node: Node): void {
    const generation = node.generation!;
    const wasPending = this.leave(node, State.Ready);
    // A copy has no spare room, of which an array that has grown has 16 slots or more.
    node.needs = node.needs?.slice();
    node.finishedEarly = node.needs !== undefined && this.pending.size > 0 && node.needs.some(isUnsettled);
    this.visibility.finished(node);
    if (node.shared && node.scope === undefined && this.generations.old.has(generation))
      this.visibility.promote(node, generation);
    if (node.cell.instance !== undefined && this.settings.observer.hasBuiltListener) this.announce(node);
    this.owners.stopIfLate(node);
    if (node.shared || node.outer instanceof Node) void this.closer.release([node]);
    else this.owners.keep(node);
    this.conclude(generation, wasPending);
  }

  /**
   * Emits `built`. The caller does not have the object yet, so a swap that a listener asks for must not start now.
   */
  private announce(node: Node): void {
    this.announcing++;
    this.settings.observer.emit("built", infoOf(node.cell));
    this.announcing--;
  }

  /**
   * Marks a build as failed, and runs its clean-up. The node stays in the needs of its callers, because what it read
   * decides whether it would fail again after a swap.
   */
  private drop(node: Node, cause: unknown): Promise<void> | undefined {
    const generation = node.generation!;
    const wasPending = this.leave(node, State.Failed);
    if (node.shared) this.visibility.remove(node);
    node.shared = false;
    node.awaited = cause;
    node.serial = this.visibility.nextSerial();
    // The factory may have failed before awaiting a dependency's promise, which must not become an unhandled rejection.
    for (const need of node.needs ?? []) if (isPending(need)) void whenEnded(need);
    const closing = this.closer.abandon(node);
    this.conclude(generation, wasPending);
    return closing;
  }

  /**
   * Gives the node its final state, after which code no longer runs in it, and returns whether it was pending. A
   * pending build still holds its generation until `conclude`.
   */
  private leave(node: Node, state: State): boolean {
    const wasPending = isPending(node) && this.pending.delete(node);
    node.state = state;
    node.ended = true;
    node.generation = undefined;
    this.shortCuts.unblock();
    return wasPending;
  }

  private conclude(generation: Generation, wasPending: boolean): void {
    this.tracker.endPlace();
    if (wasPending) {
      this.generations.release(generation);
      this.progress.notify();
    }
    this.starter.run();
  }

  /** Words the error of a build that has been dropped. That comes first, so that a failure here leaves nothing half done. */
  private explain(node: Node, snapshot: Snapshot): VeranoError {
    const cause = node.awaited;
    const error = amendError(this.errorOf(node.cell, cause, snapshot), { within: node.cell.declaration.name });
    passOnEarlyAsk(cause, error);
    node.awaited = error;
    return error;
  }

  private errorOf(cell: Cell, cause: unknown, snapshot: Snapshot): VeranoError {
    const { name } = cell.declaration;
    const factory = cell.instance?.factory;
    if (isClass(factory))
      return badArgument(`The factory of ${name}`, "a function", factory, `Write () => new ${factory.name}().`);
    if (cause instanceof VeranoError) return cause;
    const culprit = factory === undefined ? `A wire of ${name}` : `The factory of ${labelOf(cell)}`;
    return this.wrap(snapshot, `${culprit} failed`, cause);
  }

  private wrap(snapshot: Snapshot, what: string, cause: unknown): VeranoError {
    return new VeranoError(
      "BUILD_FAILED",
      `${what}: ${textOf(cause, (raw) => this.settings.redact(snapshot.redact(raw)))}`,
      { cause },
    );
  }
}

function dependentsFirst(nodes: readonly Node[]): Node[] {
  const waitedFor = new Map(nodes.map((node) => [node, 0]));
  const needsOf = (node: Node): Node[] => node.needs?.filter((need) => waitedFor.has(need)) ?? [];
  for (const need of nodes.flatMap(needsOf)) waitedFor.set(need, waitedFor.get(need)! + 1);
  const order = nodes.filter((node) => waitedFor.get(node) === 0);
  for (const node of order) {
    for (const need of needsOf(node)) {
      waitedFor.set(need, waitedFor.get(need)! - 1);
      if (waitedFor.get(need) === 0) order.push(need);
    }
  }
  return order;
}

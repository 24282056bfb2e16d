import { textOf } from "../../errors/thrown.js";
import type { VeranoError } from "../../errors/verano-error.js";
import type { Progress } from "../../platform/progress.js";
import { ignore, isPromise } from "../../platform/promises.js";
import { soon } from "../../platform/scheduling.js";
import type { Hooks } from "../closing/hooks.js";
import type { Generations } from "../generations/generations.js";
import { askedIn, isCurrent, type Node, oldestFirst, singletonOf } from "../model/node.js";
import { State } from "../model/outcome.js";
import type { Settings } from "../model/settings.js";
import { Start } from "../model/start.js";
import type { Tracker } from "../tracking/tracker.js";
import { hookFailure } from "./hook-failure.js";
import { type StartCall, StartCalls } from "./start-call.js";

/**
 * Runs the hooks that users register with `onStart`. A node starts once it is in service, and all that it depends on has
 * started. Whatever may have brought that about calls `run` or `wake`.
 */
export class Starter {
  readonly calls = new StartCalls();
  /** Set by the `verano` command, which builds objects only to look at them. */
  disabled = false;
  /** The nodes that have a hook still to run, or running. */
  private readonly unstarted = new Set<Node>();
  /**
   * Those among them that `run` looks at. The others wait for a `start()`, which holds them, or are `dormant` until a
   * generation changes; to look at all of them after each build would take quadratic time.
   */
  private readonly due = new Set<Node>();
  private readonly dormant: Node[] = [];
  /** The singletons, and their transients, that have failed to start. */
  private readonly failed = new Set<Node>();
  /** Nodes below which `obstacle` has found nothing, so that a part that many hooks share is searched once. */
  private clear = new WeakSet<Node>();
  private paused = false;
  private waking = false;

  constructor(
    private readonly settings: Settings,
    private readonly tracker: Tracker,
    private readonly generations: Generations,
    private readonly hooks: Hooks,
    private readonly progress: Progress,
    /** Withdraws the canaries that the error counts against, and tells whether the singleton serves only those. */
    private readonly blameCanaries: (singleton: Node, error: VeranoError) => boolean,
  ) {}

  add(node: Node, hook: () => unknown): void {
    // As it can be stopped, retiring or closing the node cancels its start, or waits for it.
    if (node.start === undefined) this.hooks.addStopper(node, ignore);
    node.start ??= new Start();
    const { start } = node;
    start.hooks.push(hook);
    if (node.state === State.Ready) this.clear = new WeakSet();
    if (this.disabled || start.failure !== undefined) return;
    this.unstarted.add(node);
    this.due.add(node);
    this.wake();
  }

  /** Begins every start that may begin. No hook runs on top of a factory or of another hook. */
  run(): void {
    if (this.unstarted.size === 0) return;
    if (this.paused || this.tracker.isInFactory()) return this.wake();
    this.paused = true;
    for (let moved = true; moved;) {
      moved = false;
      for (const node of oldestFirst([...this.due])) while (this.advance(node)) moved = true;
      for (const call of this.calls.open) moved = this.takeTurn(call) || moved;
    }
    this.paused = false;
    this.progress.notify();
  }

  /** As `run`, but in a microtask. */
  wake(): void {
    if (this.waking || this.unstarted.size === 0) return;
    this.waking = true;
    soon(() => {
      this.waking = false;
      this.run();
    });
  }

  /** As `wake`, after objects have become current, or a draft was discarded. */
  wakeAll(): void {
    this.clear = new WeakSet();
    for (const node of this.dormant.splice(0)) this.due.add(node);
    this.wake();
  }

  /** Ends a `start()` that has succeeded. What it still holds is not in service. */
  endCall(call: StartCall): void {
    this.calls.open.delete(call);
    for (const node of call.held) this.due.add(node);
  }

  /** Runs the publication of a swap, and only then starts what it has made current. */
  afterPublishing(publish: () => void): void {
    const { paused } = this;
    const waiting = [...this.unstarted].filter((node) => !isInService(node));
    this.paused = true;
    try {
      publish();
    } finally {
      this.paused = paused;
    }
    for (const node of waiting) node.start!.bySwap = isInService(node);
    this.wakeAll();
    this.run();
  }

  /** The nodes in service that have not finished starting. */
  *pending(): Iterable<Node> {
    for (const node of this.unstarted) if (!node.start!.stopped && isInService(node)) yield node;
  }

  /** The first of those that belongs to the call. */
  pendingOf(call: StartCall): Node | undefined {
    for (const node of this.pending()) if (call.owns(node)) return node;
    return undefined;
  }

  /** Whether something that a swap has published is still starting, apart from what a `start()` waits for. */
  isBusy(): boolean {
    return [...this.pending()].some((node) => node.start!.bySwap && this.calls.ownersOf(node).length === 0);
  }

  /** The nodes of current singletons that have failed to start, a cause before its dependents. */
  failures(): Node[] {
    for (const node of this.failed) if (!isInService(node)) this.failed.delete(node);
    return [...this.failed];
  }

  /**
   * Among the nodes and all that they depend on: one that has failed to start, else one that has yet to. With `builds`,
   * so does an unfinished build, which may still register a hook.
   */
  obstacle(nodes: Iterable<Node>, builds: boolean): Node | undefined {
    let waiting: Node | undefined;
    const reached = new Set(nodes);
    for (const node of reached) {
      // A scope does not keep a follower open, but it still depends on the leader.
      reached.add(node.leader ?? node);
      if (node.state > State.Ready || this.clear.has(node)) continue;
      if (node.start?.failure !== undefined) return node;
      if (node.state < State.Ready ? builds : this.willStart(node)) waiting ??= node;
      else if (!node.start?.began) for (const need of startsAfter(node)) reached.add(need);
    }
    if (builds && waiting === undefined) for (const node of reached) this.clear.add(node);
    return waiting;
  }

  private willStart(node: Node): boolean {
    if (!this.unstarted.has(node) || node.start!.stopped) return false;
    const singleton = singletonOf(node);
    return (
      isInService(node) || (singleton !== undefined && this.generations.draft?.own.get(singleton.cell) === singleton)
    );
  }

  /** Begins the call's next hooks, and tells whether it had any. It stops at one that it must wait for. */
  private takeTurn(call: StartCall): boolean {
    const first = call.next();
    for (let node = first; node !== undefined; node = call.next()) {
      this.due.add(node);
      while (this.advance(node));
    }
    return first !== undefined;
  }

  /** Takes the node one step on, if it can be, and tells whether it was. */
  private advance(node: Node): boolean {
    const start = node.start!;
    if (start.running !== undefined || !this.due.has(node)) return false;
    if (start.stopped || start.failure !== undefined || start.hooks.length === 0) {
      this.unstarted.delete(node);
      return this.due.delete(node);
    }
    const calls = this.calls.ownersOf(node);
    const holder = calls.find((call) => !call.mayBeginNext());
    if (holder !== undefined || isDormant(node)) {
      this.due.delete(node);
      if (holder === undefined) this.dormant.push(node);
      else holder.hold(node);
      return false;
    }
    if (!isInService(node)) return false;
    const obstacle = this.obstacle(startsAfter(node), true);
    if (obstacle === undefined) this.begin(node, calls);
    else if (obstacle.start?.failure !== undefined) this.giveUp(node, obstacle.start.failure);
    else return false;
    return true;
  }

  /** Calls the node's next hook. A singleton's sees the current generation for as long as it runs, as a scope would. */
  private begin(node: Node, calls: readonly StartCall[]): void {
    const { tracker, generations } = this;
    const start = node.start!;
    const generation = node.scope?.generation ?? generations.current;
    const place = tracker.enter(generation, false, node.cell.declaration.name);
    generation.hold();
    const end = (): void => {
      if (place.ended) return;
      tracker.leave(place);
      generations.release(generation);
    };
    const fail = (cause: unknown): void =>
      this.fail(node, hookFailure("onStart", node, `failed: ${textOf(cause, this.settings.redact)}`, { cause }));
    let result: unknown;
    start.began = true;
    try {
      result = tracker.call(node.scope ?? place, start.hooks.shift()!);
    } catch (cause) {
      fail(cause);
    }
    if (!isPromise(result)) return end();
    for (const call of calls) call.running = node;
    start.running = result.then(ignore, fail).then(() => {
      start.running = undefined;
      for (const call of calls) if (call.running === node) call.running = undefined;
      end();
      this.wake();
      this.progress.notify();
    });
    void this.watch(node, calls, start.running).then(end);
  }

  /** Resolves when nobody waits for the running hook any more. A singleton's has `swapMs`, unless `start()` waits. */
  private async watch(node: Node, calls: readonly StartCall[], running: Promise<void>): Promise<void> {
    const { swapMs } = this.settings;
    const start = node.start!;
    const isOver = (): boolean => start.running !== running || start.stopped;
    if (singletonOf(node) === undefined) return running;
    if (calls.length > 0) {
      await this.progress.until(isOver);
      for (const call of calls) if (call.running === node && start.stopped) call.running = undefined;
    } else if (!(await this.progress.within(isOver, swapMs, start.bySwap))) {
      const advice =
        "It must return once the work has begun; give its slow call a timeout of its own, or raise swapMs.";
      this.fail(node, hookFailure("onStart", node, `has not finished after ${swapMs} ms. ${advice}`));
    }
    this.wake();
    this.progress.notify();
    if (start.stopped) await this.progress.until(() => start.running !== running || node.state > State.Ready);
  }

  private fail(node: Node, error: VeranoError): void {
    if (node.start!.failure === undefined && !this.giveUp(node, error)) this.settings.observer.emit("warning", error);
  }

  /** Notes that the node will not start, and tells whether a `start()` or a withdrawal reports the error. */
  private giveUp(node: Node, error: VeranoError): boolean {
    const start = node.start!;
    start.failure = error;
    this.clear = new WeakSet();
    this.unstarted.delete(node);
    const singleton = singletonOf(node);
    if (singleton !== undefined) this.failed.add(node);
    if (singleton !== undefined && !start.stopped && this.blameCanaries(singleton, error)) return true;
    const calls = start.stopped ? [] : this.calls.ownersOf(node);
    for (const call of calls) call.failure ??= error;
    return calls.length > 0;
  }
}

function startsAfter({ needs = [], lives }: Node): readonly Node[] {
  return lives === undefined ? needs : [...needs, ...lives];
}

/** Whether it is built, with its singleton, and yet not in service. */
function isDormant(node: Node): boolean {
  return node.state === State.Ready && (singletonOf(node) ?? node).state === State.Ready && !isInService(node);
}

/** Whether the object is built, and is or belongs to a current singleton; or else was not built inside a draft. */
function isInService(node: Node): boolean {
  if (node.state !== State.Ready) return false;
  const singleton = singletonOf(node);
  if (singleton !== undefined) return isCurrent(singleton);
  const generation = askedIn(node);
  return !generation?.draft && !generation?.discarded;
}

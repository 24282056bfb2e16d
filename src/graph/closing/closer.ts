import type { Progress } from "../../platform/progress.js";
import { ignore } from "../../platform/promises.js";
import { drive, type Steps } from "../../platform/steps.js";
import { infoOf } from "../model/labels.js";
import { type Node, setValue } from "../model/node.js";
import { State } from "../model/outcome.js";
import type { Scope } from "../model/scope.js";
import type { Observer } from "../model/settings.js";
import type { Hooks } from "./hooks.js";
import { SharedValues } from "./shared-values.js";

/**
 * Whether `node` keeps `need` open. A choice has nothing to keep open. A scope's objects leave their singletons to the
 * scope's generation, so that `drainMs` limits the wait for them.
 */
export function keepsOpen(node: Node, need: Node): boolean {
  return need.cell.instance !== undefined && (node.scope === undefined || need.scope !== undefined);
}

/** Whether it is a transient that is open, and so stops and closes with the node that needs it. */
function isOwnTransient(need: Node): boolean {
  return !need.shared && need.state <= State.Ready;
}

/** The one rule for closing: a node closes when nothing holds it, and then lets go of what it was built on. */
export class Closer {
  /** The nodes that are waiting for an async hook. Each still holds what it was built on. */
  readonly running = new Set<Node>();
  /** How many nodes have been told to stop, and have not yet. */
  stopping = 0;
  /** The async stops that are under way. A build that fails meanwhile closes whoever holds it, but only after its stop. */
  private readonly stops = new Map<Node, Promise<void>>();
  readonly sharedValues = new SharedValues();

  constructor(
    private readonly observer: Observer,
    readonly hooks: Hooks,
    private readonly progress: Progress,
    private readonly releaseScope: (scope: Scope) => void,
  ) {}

  /**
   * Drops one hold on each node, the last first, and closes in turn whatever that frees. It empties the array. An async
   * hook delays only what its node holds; the promise is for all of them.
   */
  release(nodes: Node[]): Promise<void> | undefined {
    const waits: Promise<void>[] = [];
    for (let node = nodes.pop(); node !== undefined; node = nodes.pop()) {
      if (!letGo(node)) continue;
      const wait = this.close(node, nodes, node.shared || node.closers !== undefined || node.share !== undefined);
      if (wait !== undefined) waits.push(wait);
    }
    return waits.length === 0 ? undefined : Promise.all(waits).then(ignore);
  }

  /** Closes a build that failed or is given up, whoever holds it. */
  abandon(node: Node): Promise<void> | undefined {
    const freed: Node[] = [];
    return this.close(node, freed, false) ?? this.release(freed);
  }

  /** Tells a node, and the transients built for it, to stop taking work. Each stays open until it has. */
  stop(node: Node): void {
    if (this.hooks.isStoppable(node)) {
      node.hold();
      this.stopping++;
      const release = (): void => {
        this.stops.delete(node);
        void this.release([node]);
        this.stopping--;
        this.progress.notify();
      };
      const running = this.hooks.stop(node);
      if (running === undefined) release();
      else this.stops.set(node, running.then(release));
    }
    for (const need of node.needs ?? []) if (isOwnTransient(need)) this.stop(need);
  }

  /** Whether closing the node, or a transient built for it, would do anything. */
  hasWork(node: Node): boolean {
    if (this.hasHooks(node)) return true;
    return (
      node.needs?.some((need) => isOwnTransient(need) && (need.state < State.Ready || this.hasWork(need))) ?? false
    );
  }

  /** Whether a node that is waiting for an async hook depends on this one, however indirectly. */
  isNeededByRunning(node: Node): boolean {
    const reached = new Set([...this.running].flatMap(({ needs = [] }) => needs));
    for (const { needs = [] } of reached) for (const need of needs) reached.add(need);
    return reached.has(node);
  }

  /** Lets go of a transient that has nothing to close. Its object lives on, so it is not marked as closed. */
  forget(node: Node): void {
    if (!node.letGo()) return;
    for (const need of node.needs ?? []) {
      if (need.state > State.Ready || !keepsOpen(node, need)) continue;
      if (need.shared) void this.release([need]);
      else this.forget(need);
    }
    if (node.scope !== undefined) this.releaseScope(node.scope);
  }

  /** Runs the node's hooks, and adds what it held to `freed`; or, if it has to wait, releases that itself afterwards. */
  private close(node: Node, freed: Node[], announced: boolean): Promise<void> | undefined {
    const waiting =
      this.hasHooks(node) || (this.stopping > 0 && this.stops.has(node)) ? drive(this.runHooks(node)) : undefined;
    if (waiting !== undefined) return this.freeAfter(waiting, node, announced);
    this.free(node, freed, announced);
    return undefined;
  }

  private async freeAfter(waiting: Promise<void>, node: Node, announced: boolean): Promise<void> {
    this.running.add(node);
    await waiting;
    const freed: Node[] = [];
    this.free(node, freed, announced);
    const rest = this.release(freed);
    this.running.delete(node);
    this.progress.notify();
    return rest;
  }

  private *runHooks(node: Node): Steps {
    const stopping = this.hooks.stop(node) ?? this.stops.get(node);
    if (stopping) yield stopping;
    for (
      let hook = this.sharedValues.leave(node) ?? node.closers?.pop();
      hook !== undefined;
      hook = node.closers?.pop()
    ) {
      const running = this.hooks.close(node, hook);
      if (running) yield running;
    }
  }

  private hasHooks(node: Node): boolean {
    return node.closers !== undefined || node.share !== undefined || this.hooks.isStoppable(node);
  }

  private free(node: Node, freed: Node[], announced: boolean): void {
    if (node.needs !== undefined) for (const need of node.needs) if (keepsOpen(node, need)) freed.push(need);
    // A timer or socket that the factory opened keeps the node reachable; it must not keep more. What an unshared node
    // read stays, as that is part of what its owner depends on.
    if (node.shared) {
      node.needs = undefined;
      node.reads = undefined;
      node.lives = undefined;
    }
    if (node.cell.instance !== undefined && node.state === State.Closed) setValue(node, undefined);
    if (node.shared && node.scope === undefined) node.cell.declaration.clearCaches();
    if (node.scope !== undefined) this.releaseScope(node.scope);
    if (announced && node.cell.instance !== undefined && this.observer.hasClosedListener)
      this.observer.emit("closed", infoOf(node.cell));
  }
}

/** Drops one hold, and tells whether the node is thereby closed. */
function letGo(node: Node): boolean {
  if (!node.letGo() || node.state > State.Ready) return false;
  node.state = State.Closed;
  if (node.cell.current === node) node.cell.current = undefined;
  return true;
}

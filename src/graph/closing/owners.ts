import { isHandle } from "../../platform/handle.js";
import { isObject } from "../../platform/values.js";
import type { Cell } from "../model/cell.js";
import { askedIn, finishedNode, type Node } from "../model/node.js";
import { State } from "../model/outcome.js";
import type { Phase } from "../model/phase.js";
import { isAlive, keepInScope, type Scope } from "../model/scope.js";
import type { Closer } from "./closer.js";

/**
 * Finds an owner for a transient that was not built for another object, or for a hook that was registered late. The
 * owner is the scope, or else the context, and closes it when it ends.
 */
export class Owners {
  /** The nodes that close with the context, which has one hold on each. */
  private owned: Node[] = [];

  constructor(
    private readonly closer: Closer,
    private readonly phase: Phase,
  ) {}

  /** Passes the only hold on a finished transient to its owner. A transient with nothing to close is not kept. */
  keep(node: Node): void {
    if (!this.closer.hasWork(node)) this.closer.forget(node);
    else if (isAlive(node.scope)) keepInScope(node.scope, node);
    else if (node.scope === undefined && this.phase.now !== "closed" && !isDiscarded(node)) this.owned.push(node);
    else void this.closer.release([node]);
  }

  /**
   * Has `attach` register a hook, even after the build has ended. If the object is closed already, an `onStop` or an
   * `onClose` runs at once.
   */
  addHook(node: Node, attach: (target: Node) => void): void {
    const held = node.state <= State.Ready && node.isHeld();
    const inUse = !held && node.state === State.Ready && (node.scope === undefined || isAlive(node.scope));
    const target = held ? node : carrierNode(node.cell, inUse ? node.scope : undefined, node.serial);
    if (node.state > State.Ready) target.start = node.start;
    attach(target);
    if (inUse) this.keep(target);
    else if (!held) void this.closer.release([target]);
    if (target.state === State.Ready) this.stopIfLate(target);
  }

  /**
   * Stops a node that was built, or got an `onStop`, after `close()` stopped the others. Otherwise it would keep taking
   * work, and draining would never end.
   */
  stopIfLate(node: Node): void {
    if (this.phase.now === "draining" && node.scope === undefined) this.closer.stop(node);
  }

  /** Closes a value that arrived after its build was given up. */
  closeLate(cell: Cell, value: unknown): void {
    if (!cell.instance?.closeable || !isObject(value) || isHandle(value)) return;
    const node = carrierNode(cell, undefined, 0);
    this.closer.sharedValues.join(node, value, true);
    void this.closer.release([node]);
  }

  ownedByContext(): readonly Node[] {
    return this.owned;
  }

  /** Closes the transients that the probes of a discarded draft have asked for, as they hold that draft's objects. */
  releaseDiscarded(): Promise<void> | undefined {
    const discarded = this.owned.filter(isDiscarded);
    this.owned = this.owned.filter((node) => !isDiscarded(node));
    return this.closer.release(discarded);
  }

  takeAll(): Node[] {
    const owned = this.owned;
    this.owned = [];
    return owned;
  }
}

function isDiscarded(node: Node): boolean {
  return askedIn(node)?.discarded === true;
}

/** Makes a node whose only purpose is to carry a hook or a value that must be closed. */
function carrierNode(cell: Cell, scope: Scope | undefined, serial: number): Node {
  const node = finishedNode(cell, scope, serial);
  node.hold();
  scope?.hold();
  return node;
}

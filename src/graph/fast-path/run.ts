import type { Read } from "../../props/reads/read.js";
import type { Builder } from "../building/builder.js";
import { linkOnce } from "../closing/links.js";
import type { Cell } from "../model/cell.js";
import type { FactoryCall } from "../model/factory-call.js";
import { finishedNode, Node, setValue } from "../model/node.js";
import { addToScope, type NodelessObjects, nodesOf, type Scope } from "../model/scope.js";

/** What a run has used, as a linked list with the latest first, which is cheaper to add to than an array. */
interface Uses {
  readonly used: Read | Node | Run;
  readonly earlier: Uses | undefined;
}

/** One call of a factory on the fast path: the few facts from which its node can be made, should it need one. */
export class Run implements FactoryCall, NodelessObjects {
  node: Node | undefined = undefined;
  /** Its number in the order of completion, if it has finished without a node; else 0. */
  serial = 0;
  /** For a scoped object that has no node: the object, and the run that its scope kept before this one. */
  value: unknown = undefined;
  earlier: Run | undefined = undefined;
  private uses: Uses | undefined = undefined;

  constructor(
    private readonly builder: Builder,
    readonly cell: Cell,
    /** The scope that it was asked for in. */
    readonly scope: Scope | undefined,
    /** The run that asked for it. */
    readonly caller: Run | undefined,
  ) {}

  record(used: Read | Node | Run): void {
    this.uses = { used, earlier: this.uses };
  }

  consumer(): Run | undefined {
    return this.isScoped() ? undefined : this.caller;
  }

  isScoped(): boolean {
    return this.cell.declaration.lifetime === "scoped";
  }

  /** Its node, with all that it has used so far. A factory's argument may ask long after the run's end. */
  toNode(): Node {
    if (this.serial > 0 && this.scope !== undefined) nodesOf(this.scope);
    // Its callers come first: a node is linked to that of its caller, and a finished run is in its caller's list.
    const chain: Run[] = [this];
    for (const { node, caller } of chain) if (node === undefined && caller !== undefined) chain.push(caller);
    for (const run of chain.reverse()) {
      if (run.serial > 0) continue;
      run.node ??= this.builder.adopt(run.cell, run.caller?.node ?? run.scope);
      run.moveUsesTo(run.node);
    }
    // Nothing holds a transient whose callers have all finished without a node.
    return this.node ?? finishedNode(this.cell, this.scope, this.serial);
  }

  addNodes(): void {
    const runs: Run[] = [this];
    for (const { earlier } of runs) if (earlier !== undefined) runs.push(earlier);
    for (const run of runs.reverse()) run.nodeOfFinished();
  }

  drop(): void {
    this.value = undefined;
    for (let run = this.earlier; run !== undefined; run = run.earlier) run.value = undefined;
  }

  private moveUsesTo(node: Node): void {
    const all: Uses["used"][] = [];
    for (; this.uses !== undefined; this.uses = this.uses.earlier) all.push(this.uses.used);
    for (const used of all.reverse()) {
      if (used instanceof Run) linkOnce(node, used.nodeOfFinished());
      else if (used instanceof Node) linkOnce(node, used);
      else node.record(used);
    }
  }

  private nodeOfFinished(): Node {
    if (this.node !== undefined) return this.node;
    const node = finishedNode(this.cell, this.scope, this.serial);
    this.node = node;
    this.scope?.hold();
    this.moveUsesTo(node);
    if (!this.isScoped()) return node;
    node.shared = true;
    setValue(node, this.value);
    this.value = undefined;
    addToScope(this.scope!, node);
    return node;
  }
}

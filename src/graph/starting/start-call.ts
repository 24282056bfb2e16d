import type { VeranoError } from "../../errors/verano-error.js";
import { canaryOf } from "../model/canary.js";
import type { Cell } from "../model/cell.js";
import type { Declaration } from "../model/declaration.js";
import { type Node, oldestFirst, singletonOf } from "../model/node.js";

/** One call of `context.start()`. It holds back the `onStart` of what it builds, and then has them run one at a time. */
export class StartCall {
  /** The components that it has built. Their objects belong to it even when a swap replaces them. */
  readonly declarations = new Set<Declaration>();
  /** The instances that it has built. */
  readonly cells = new Set<Cell>();
  /** False until all that it names is built and checked. */
  released = false;
  /** The node whose async `onStart` it is waiting for. */
  running: Node | undefined = undefined;
  failure: VeranoError | undefined = undefined;
  /** The nodes that wait for their turn; if `isSorted`, the oldest last. */
  readonly held: Node[] = [];
  private isSorted = true;

  hold(node: Node): void {
    this.held.push(node);
    this.isSorted = false;
  }

  /** Takes the oldest node that it holds, if its turn has come. */
  next(): Node | undefined {
    if (!this.mayBeginNext()) return undefined;
    if (!this.isSorted) oldestFirst(this.held).reverse();
    this.isSorted = true;
    return this.held.pop();
  }

  /** Whether the node is of one of those components, or is a transient of such a singleton. */
  owns(node: Node): boolean {
    const singleton = singletonOf(node);
    return singleton !== undefined && this.covers(singleton);
  }

  covers(node: Node): boolean {
    return this.declarations.has(node.cell.declaration) && this.waitsFor(node);
  }

  /** It waits for no canary, unless it has built that instance itself, as `all()` does. */
  waitsFor(node: Node): boolean {
    return canaryOf(node) === undefined || this.cells.has(node.cell);
  }

  mayBeginNext(): boolean {
    return this.released && this.running === undefined && this.failure === undefined;
  }
}

/** The calls of `start()` that have not ended, and which of them each build belongs to. */
export class StartCalls {
  readonly open = new Set<StartCall>();
  private asking: StartCall | undefined = undefined;

  /** Runs `ask`, and counts the builds that it begins as the call's. */
  askFor(call: StartCall, ask: () => unknown): unknown {
    const before = this.asking;
    this.asking = call;
    try {
      return ask();
    } finally {
      this.asking = before;
    }
  }

  noteBuild(node: Node, caller: Node | undefined): void {
    for (const call of this.open) {
      const isAsker = caller === undefined ? call === this.asking : call.covers(singletonOf(caller) ?? caller);
      if (!isAsker || call.released) continue;
      call.declarations.add(node.cell.declaration);
      call.cells.add(node.cell);
    }
  }

  /** There are several if a swap has made a later call build a component of an earlier one again. */
  ownersOf(node: Node): StartCall[] {
    return [...this.open].filter((call) => call.owns(node));
  }
}

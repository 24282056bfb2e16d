import type { VeranoError } from "../../errors/verano-error.js";
import { isCanary } from "../model/canary.js";
import type { Declaration } from "../model/declaration.js";
import { type Node, oldestFirst, singletonOf } from "../model/node.js";

/** One call of `context.start()`. It holds back the `onStart` of what it builds, and then has them run one at a time. */
export class StartCall {
  /** The components that it has built. Their objects belong to it even when a swap replaces them. */
  readonly declarations = new Set<Declaration>();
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

  /** Whether the node is of one of those components, or is a transient of such a singleton. A canary is not waited for. */
  owns(node: Node): boolean {
    const singleton = singletonOf(node);
    return singleton !== undefined && !isCanary(singleton.cell) && this.declarations.has(singleton.cell.declaration);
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
      const isAsker =
        caller === undefined
          ? call === this.asking
          : call.declarations.has((singletonOf(caller) ?? caller).cell.declaration);
      if (isAsker && !call.released) call.declarations.add(node.cell.declaration);
    }
  }

  /** There are several if a swap has made a later call build a component of an earlier one again. */
  ownersOf(node: Node): StartCall[] {
    return [...this.open].filter((call) => call.owns(node));
  }
}

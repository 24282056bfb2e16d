import { ignore } from "../../platform/promises.js";
import type { Read } from "../../props/reads/read.js";
import type { Cell } from "./cell.js";
import type { FactoryCall } from "./factory-call.js";
import type { Generation } from "./generation.js";
import { Held } from "./held.js";
import { type Outcome, State } from "./outcome.js";
import type { Place } from "./place.js";
import type { Scope } from "./scope.js";
import type { Start } from "./start.js";

/** How far back a node's reads or needs are searched, to keep a loop from recording the same one over and over. */
export const LOOK_BACK = 32;

/** Counts the nodes that hand out one value, so that it is closed once, after the last of them. */
export interface SharedValue {
  readonly value: object;
  holders: number;
  closeable: boolean;
}

/**
 * One run of a factory or a choice: the place while it runs, and afterwards the result with all that it depends on.
 * Generations, scopes and other nodes hold it open, and a build holds itself until it ends.
 */
export class Node extends Held implements Place, Outcome, FactoryCall {
  ended = false;
  state: State = State.Running;
  value: unknown = undefined;
  /** For a failed node, its error. */
  awaited: unknown = undefined;
  /** The properties that it read. */
  reads: Read[] | undefined = undefined;
  /** The objects and choices that it asked for. */
  needs: Node[] | undefined = undefined;
  /** The objects that it took handles of. It starts after them, but neither holds them nor is rebuilt with them. */
  lives: Node[] | undefined = undefined;
  /** Whether it finished while something that it needs, however deep, was still building: it kept a promise. */
  finishedEarly = false;
  /** Another generation's build of the same cell, which it follows, or whose object it has handed on. */
  leader: Node | undefined = undefined;
  closers: (() => unknown)[] | undefined = undefined;
  share: SharedValue | undefined = undefined;
  start: Start | undefined = undefined;
  /** Its number in the order of completion, which puts dependencies first. */
  serial = 0;
  /** The generation in which it became current, and the one that retired it; 0 until then. */
  since = 0;
  until = 0;

  constructor(
    readonly cell: Cell,
    /** False for a node that belongs to whatever asked for it: a transient, a `create()`d object, a failed build. */
    public shared: boolean,
    public generation: Generation | undefined,
    readonly scope: Scope | undefined,
    readonly tracked: boolean,
    public outer: Place | undefined,
  ) {
    super();
  }

  consumer(): Node | undefined {
    return this.outer instanceof Node ? this.outer : undefined;
  }

  toNode(): Node {
    return this;
  }

  record(read: Read): void {
    const { reads } = this;
    if (reads === undefined) {
      this.reads = [read];
      return;
    }
    for (let i = reads.length - 1; i >= 0 && i >= reads.length - LOOK_BACK; i--) {
      const known = reads[i]!;
      if (known.key !== read.key || known.id !== read.id || known.namespace !== read.namespace) continue;
      if (read.call === undefined || read.call.method === known.call?.method) return;
    }
    reads.push(read);
  }
}

/** An unshared node that is ready, for a build that had no node while it ran. Nothing holds it yet. */
export function finishedNode(cell: Cell, scope: Scope | undefined, serial: number): Node {
  const node = new Node(cell, false, undefined, scope, false, undefined);
  node.state = State.Ready;
  node.ended = true;
  node.serial = serial;
  return node;
}

/** What `instance()` gives. An unshared node forgets it, so that only the caller keeps the object alive. */
export function takeValue(outcome: Outcome): unknown {
  const { value } = outcome;
  if (outcome instanceof Node && !outcome.shared && outcome.state === State.Ready) setValue(outcome, undefined);
  return value;
}

export function setValue(node: Node, value: unknown): void {
  node.value = value;
  node.awaited = value;
}

/** The singleton that the node is, or that it was built for as a transient, however indirectly. */
export function singletonOf(node: Node): Node | undefined {
  if (!node.tracked) return undefined;
  let owner = node;
  while (!owner.shared && owner.outer instanceof Node) owner = owner.outer;
  return owner;
}

/** For an object that belongs to no singleton: the generation of the scope or hook that asked for it, if that has one. */
export function askedIn(node: Node): Generation | undefined {
  let place = node.outer;
  while (place instanceof Node) place = place.outer;
  return place?.generation;
}

/** Resolves when a pending build has ended, whether it succeeded or failed. */
export function whenEnded(node: Node): Promise<void> {
  return (node.value as Promise<unknown>).then(ignore, ignore);
}

export function isCurrent(node: Node): boolean {
  return node.cell.current === node && node.state === State.Ready;
}

/** The cells that the node of a choice has picked. */
export function chosenCells(choice: Node | undefined): readonly Cell[] {
  return (choice?.value as readonly Cell[] | undefined) ?? [];
}

/** Sorts in place into the order of completion. */
export function oldestFirst(nodes: Node[]): Node[] {
  return nodes.length > 1 ? nodes.sort((a, b) => a.serial - b.serial) : nodes;
}

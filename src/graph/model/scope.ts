import type { ScopeOptions } from "../../contracts/app-context.js";
import type { Cell } from "./cell.js";
import type { Generation } from "./generation.js";
import { Held } from "./held.js";
import type { Node } from "./node.js";
import type { Outcome } from "./outcome.js";
import type { Place } from "./place.js";
import type { TrackedRequest } from "./tracked-request.js";

/** The list of every scope that has no node, frozen so that none adds to it. */
export const NO_NODES = Object.freeze<Node[]>([]) as Node[];

/** For the messages that a chain of scopes, each opened inside the last, leads to. */
export const ROOT_ADVICE =
  "A scope that is opened inside another is part of it: open that of a job, a message or a turn of a loop with { root: true }.";

/** Given values, by declaration or by component class. */
export type GivenValues = ReadonlyMap<object, Outcome>;

/** Scoped objects that came by the fast path, and have no nodes yet. */
export interface NodelessObjects {
  /** Gives each its node, and adds that to the scope. */
  addNodes(): void;
  /** Lets go of the objects, none of which has anything to close. */
  drop(): void;
}

/**
 * The lifetime of one request or job. It has *ended* when its work has, and is *finished* once its objects are closed.
 * It holds itself until it is emptied, and each of its open objects holds it.
 */
export class Scope extends Held implements Place {
  readonly scope: Scope = this;
  readonly tracked = false;
  ended = false;
  readonly outer = undefined;
  /** Its scoped objects, and the transients that close with it, each held by it. */
  nodes: Node[] = NO_NODES;
  nodeless: NodelessObjects | undefined = undefined;
  /** Its scoped objects by cell, once there are too many to look through. */
  index: Map<Cell, Node> | undefined = undefined;
  /** How many scopes inside it have not been emptied. They may outlive it, and still see what lives in it by name. */
  children = 0;
  /** Whether it began its request, and so decides if that has failed. */
  readonly isOutermost: boolean;
  /** Its neighbours in the context's list of unfinished scopes. */
  previous: Scope | undefined = undefined;
  next: Scope | undefined = undefined;

  constructor(
    /** `undefined` once it is finished. */
    public generation: Generation | undefined,
    readonly name: string | undefined,
    public parent: Scope | undefined,
    readonly request: TrackedRequest,
    /** The option of its request. */
    public subject: ScopeOptions["subject"],
    public givenValues: GivenValues | undefined,
  ) {
    super();
    this.isOutermost = parent === undefined;
    this.hold();
  }
}

/** Whether code may still build in the scope. */
export function isAlive(scope: Scope | undefined): scope is Scope {
  return scope !== undefined && (!scope.ended || scope.children > 0);
}

/** Gives the scope a node to close when it ends. */
export function keepInScope(scope: Scope, node: Node): void {
  if (scope.nodes === NO_NODES) scope.nodes = [node];
  else scope.nodes.push(node);
}

/** Makes a new node the scope's object for its cell. */
export function addToScope(scope: Scope, node: Node): void {
  keepInScope(scope, node);
  scope.index?.set(node.cell, node);
  node.hold();
}

/** The scope's nodes, after giving one to each object that had none. */
export function nodesOf(scope: Scope): Node[] {
  const { nodeless } = scope;
  scope.nodeless = undefined;
  nodeless?.addNodes();
  return scope.nodes;
}

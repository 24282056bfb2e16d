import type { ScopeOptions } from "../../contracts/app-context.js";
import type { Progress } from "../../platform/progress.js";
import { isThenable } from "../../platform/promises.js";
import { Tally } from "../../requests/tally.js";
import type { Closer } from "../closing/closer.js";
import type { Generations } from "../generations/generations.js";
import { type Node, oldestFirst } from "../model/node.js";
import type { Phase } from "../model/phase.js";
import { type GivenValues, isAlive, NO_NODES, nodesOf, Scope } from "../model/scope.js";
import type { Observer } from "../model/settings.js";
import { TrackedRequest } from "../model/tracked-request.js";
import type { Tracker } from "../tracking/tracker.js";
import type { RequestOptions } from "./request-options.js";

const NEAREST_LINKS = 8;

type Failed = (error: unknown) => unknown;

/** Opens and ends scopes, and knows which are unfinished. */
export class Scopes {
  readonly requests = new Tally();
  /** Whether `requests` has the failures on canaries too. A push needs them, and a probation must not see them. */
  countsCanaries = false;
  /** The youngest unfinished scope. A linked list makes joining and leaving a few stores. */
  private last: Scope | undefined = undefined;

  constructor(
    private readonly observer: Observer,
    private readonly tracker: Tracker,
    private readonly generations: Generations,
    private readonly closer: Closer,
    private readonly phase: Phase,
    private readonly progress: Progress,
    private readonly options: RequestOptions,
  ) {}

  /** Runs `work` in a new scope, which ends when `work` does. */
  run(work: () => unknown, options: ScopeOptions | undefined, given: GivenValues | undefined): unknown {
    const around = options?.root ? undefined : this.tracker.storedPlace()?.scope;
    const scope = this.open(options?.name, given, around, options?.subject);
    const failed = options?.failed;
    let result: unknown;
    try {
      result = this.tracker.storage.run(scope, work);
      if (isThenable(result)) return this.endAfter(scope, result, failed);
    } catch (error) {
      void this.conclude(scope, true, error, failed);
      throw error;
    }
    void this.conclude(scope, false, undefined, failed);
    return result;
  }

  /** Counts the scope's request as failed if `failed` says so; or, if there is none or it throws, `byDefault`. */
  judge(scope: Scope, byDefault: boolean, failed: (() => unknown) | undefined): void {
    if (!scope.isOutermost) return;
    const hasFailed = failed === undefined ? byDefault : this.options.failed(scope, failed, byDefault);
    if (hasFailed) scope.request.fail(this.countsCanaries);
  }

  /** Runs `work` in a scope that `open` gave, or in none. */
  enter<T>(scope: Scope | undefined, work: () => T): T {
    return this.tracker.storage.run(scope, work);
  }

  /** Whether the caller is in the scope, or in one inside it. */
  contains(scope: Scope): boolean {
    let around = this.tracker.storedPlace()?.scope;
    while (around !== undefined && around !== scope) around = around.parent;
    return around !== undefined;
  }

  /** Drops one of the scope's holds. With the last, it lets go of its generation. */
  release(scope: Scope): void {
    if (!scope.letGo()) return;
    if (scope.previous !== undefined) scope.previous.next = scope.next;
    if (scope.next !== undefined) scope.next.previous = scope.previous;
    else this.last = scope.previous;
    const generation = scope.generation!;
    scope.generation = undefined;
    scope.previous = undefined;
    scope.next = undefined;
    this.generations.release(generation);
    this.progress.notify();
  }

  /** Youngest first. */
  *unfinished(): Iterable<Scope> {
    for (let scope = this.last; scope !== undefined; scope = scope.previous) yield scope;
  }

  /** Closes the scope's own objects, but for those that a scope inside it, still open, can see by name. */
  end(scope: Scope): Promise<unknown> | undefined {
    if (scope.ended) return undefined;
    scope.ended = true;
    this.tracker.endPlace();
    if (scope.children === 0) return this.finish(scope);
    const nodes = nodesOf(scope);
    scope.nodes = nodes.filter(hasNamedHome);
    scope.index = undefined;
    return this.closer.release(oldestFirst(nodes.filter((node) => !hasNamedHome(node))));
  }

  /** Opens a scope for work whose end is signalled by an event, such as an HTTP request. The caller must `end` it. */
  open(
    name: string | undefined,
    given: GivenValues | undefined,
    around: Scope | undefined,
    subject?: ScopeOptions["subject"],
  ): Scope {
    if (this.phase.isPastDraining()) throw this.phase.closedError("A scope was begun");
    const parent = isAlive(around) ? around : undefined;
    const givenValues =
      given && parent?.givenValues ? new Map([...parent.givenValues, ...given]) : (given ?? parent?.givenValues);
    const generation = parent?.generation ?? this.generations.current;
    const request = parent?.request ?? new TrackedRequest(this.requests.begin());
    const scope = new Scope(
      generation,
      name,
      parent,
      request,
      parent === undefined ? subject : parent.subject,
      givenValues,
    );
    generation.hold();
    if (parent !== undefined) {
      parent.children++;
      this.shorten(parent);
    }
    scope.previous = this.last;
    if (this.last !== undefined) this.last.next = scope;
    this.last = scope;
    this.tracker.beginPlace();
    return scope;
  }

  /** Unlinks ended ancestors that no longer matter, or a loop that opens each scope in the last would grow for ever. */
  private shorten(from: Scope): void {
    // The nearest few may be just about to end.
    for (let scope = from, steps = 0; scope.parent !== undefined && steps < NEAREST_LINKS; steps++) {
      const link = scope.parent;
      if (!link.ended || link.children > 1 || (link.name !== undefined && link.name !== scope.name)) {
        scope = link;
        continue;
      }
      scope.parent = link.parent;
      link.children = 0;
      void this.empty(link);
    }
  }

  private endAfter(scope: Scope, result: PromiseLike<unknown>, failed: Failed | undefined): Promise<unknown> {
    // A lazy thenable, such as a query builder, starts its work in `then`, which must be called inside the scope.
    const promise = result instanceof Promise ? result : this.tracker.storage.run(scope, () => Promise.resolve(result));
    return promise.then(
      (value: unknown) => this.conclude(scope, false, undefined, failed)?.then(() => value) ?? value,
      async (error: unknown) => {
        await this.conclude(scope, true, error, failed);
        throw error;
      },
    );
  }

  private conclude(
    scope: Scope,
    threw: boolean,
    error: unknown,
    failed: Failed | undefined,
  ): Promise<unknown> | undefined {
    this.judge(scope, threw, failed?.bind(undefined, error));
    return this.end(scope);
  }

  /** Empties the scope, and each ended scope round it that was only waiting for it. */
  private finish(scope: Scope): Promise<unknown> | undefined {
    let around = scope.parent;
    const closing = this.empty(scope);
    while (around !== undefined) {
      around.children--;
      if (around.children > 0 || !around.ended) break;
      const ended = around;
      around = ended.parent;
      void this.empty(ended);
    }
    return closing;
  }

  /** A timer or a socket may keep the scope reachable for long, so it must refer to nothing. */
  private empty(scope: Scope): Promise<unknown> | undefined {
    // An object of the fast path needs a node only to take its place in the order of closing, or to be announced.
    const nodes = scope.nodes === NO_NODES && !this.observer.hasClosedListener ? NO_NODES : nodesOf(scope);
    scope.nodeless?.drop();
    scope.nodeless = undefined;
    scope.nodes = NO_NODES;
    scope.index = undefined;
    scope.givenValues = undefined;
    scope.subject = undefined;
    scope.parent = undefined;
    const closing = nodes === NO_NODES ? undefined : this.closer.release(oldestFirst(nodes));
    this.release(scope);
    return closing;
  }
}

function hasNamedHome(node: Node): boolean {
  return node.shared && node.cell.declaration.home !== undefined;
}

import { isPromise } from "../../platform/promises.js";
import type { ActiveBuilds } from "../building/active-builds.js";
import type { Builder } from "../building/builder.js";
import { FactoryArgument } from "../building/factory-argument.js";
import type { Visibility } from "../generations/visibility.js";
import type { Cell } from "../model/cell.js";
import { Node, takeValue } from "../model/node.js";
import { type Outcome, State } from "../model/outcome.js";
import type { Place } from "../model/place.js";
import { NO_NODES, Scope } from "../model/scope.js";
import type { Settings } from "../model/settings.js";
import type { ShortCuts } from "../model/short-cuts.js";
import { FEW_OBJECTS, type Givable, givenIn, homeOf, scopedNode } from "../scopes/scope-lookup.js";
import type { Tracker } from "../tracking/tracker.js";
import { Run } from "./run.js";

/** What the fast path gives where it does not apply. */
export const LONG_WAY = Symbol("long way");
const NEW = Symbol("new");

/**
 * A short cut past `Builder.obtain`, for transient and scoped factories that have so far been synchronous. It saves the
 * call of `AsyncLocalStorage.run`, and mostly the node: the factory only gets a `Run`, which lists what it uses. The
 * rest of the engine knows a run only as a `FactoryCall`, or as a scope's `NodelessObjects`; this room makes all of
 * those, and so may cast them back.
 */
export class FastPath {
  constructor(
    private readonly settings: Settings,
    private readonly shortCuts: ShortCuts,
    private readonly tracker: Tracker,
    private readonly visibility: Visibility,
    private readonly builds: ActiveBuilds,
    private readonly builder: Builder,
  ) {}

  /** Records a warm read as a need of the caller, if that is a factory on the fast path. */
  noteUse(outcome: Outcome): void {
    if (outcome instanceof Node) this.callerIn(this.tracker.storedPlace())?.record(outcome);
  }

  /** The object of a transient or scoped cell. It is on the stack once for each level of a graph, so it does little. */
  get(cell: Cell, component: Givable): unknown {
    const place = this.tracker.storedPlace();
    if (place !== undefined && !(place instanceof Scope)) return LONG_WAY;
    const known = cell.declaration.lifetime === "scoped" ? this.scoped(cell, component, place) : NEW;
    if (known !== NEW) return known;
    return this.serves(cell) ? this.build(cell, place) : LONG_WAY;
  }

  /** The given value, else the object that the scope has. */
  private scoped(cell: Cell, component: Givable, scope: Scope | undefined): unknown {
    if (scope === undefined) return LONG_WAY;
    const given = givenIn(scope, component);
    if (given !== undefined) return given.value;
    const home = cell.declaration.home === undefined ? scope : homeOf(cell.declaration, scope);
    const found = objectIn(home, cell);
    // The callbacks of a factory must see its home, and on the fast path they see the caller's scope.
    if (found === undefined) return home === scope ? NEW : LONG_WAY;
    if (found instanceof Node && found.state !== State.Ready) return LONG_WAY;
    this.callerIn(scope)?.record(found);
    return found.value;
  }

  /** An interceptor or a listener of `built` needs the node of every build, so there would be nothing to save. */
  private serves(cell: Cell): boolean {
    return !cell.isAsync && this.settings.intercept === undefined && !this.settings.observer.hasBuiltListener;
  }

  private callerIn(place: Place | undefined): Run | undefined {
    return this.tracker.fastCall(place) as Run | undefined;
  }

  private build(cell: Cell, scope: Scope | undefined): unknown {
    const { tracker, shortCuts, builds } = this;
    const { factory, closeable } = cell.instance!;
    const below = shortCuts.running?.call;
    const run = new Run(this.builder, cell, scope, this.callerIn(scope));
    let value: unknown;
    let threw = false;
    tracker.push(cell);
    if (below === undefined) shortCuts.running = { call: run };
    else shortCuts.running!.call = run;
    try {
      value = factory(new FactoryArgument(this.builder, run));
    } catch (cause) {
      value = cause;
      threw = true;
    }
    if (below === undefined) shortCuts.running = undefined;
    else shortCuts.running!.call = below;
    tracker.pop();
    if (threw) throw builds.failed(builds.takeOver(run), value);
    if (run.node !== undefined || closeable || isPromise(value))
      return takeValue(builds.returned(builds.takeOver(run), value));
    run.serial = this.visibility.nextSerial();
    run.caller?.record(run);
    if (run.isScoped()) {
      run.value = value;
      run.earlier = scope!.nodeless as Run | undefined;
      scope!.nodeless = run;
    }
    return value;
  }
}

/** As `scopedNode`, but while the scope has only a few runs, it makes no node. */
function objectIn(scope: Scope, cell: Cell): Node | Run | undefined {
  let run = scope.nodeless as Run | undefined;
  for (let steps = 0; run !== undefined && steps < FEW_OBJECTS; steps++) {
    if (run.cell === cell) return run.node ?? run;
    run = run.earlier;
  }
  return run === undefined && scope.nodes === NO_NODES ? undefined : scopedNode(scope, cell);
}

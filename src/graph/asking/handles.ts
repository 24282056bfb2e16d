import { VeranoError } from "../../errors/verano-error.js";
import { type Access, handleOver } from "../../platform/handle.js";
import { mapAwaited } from "../../platform/promises.js";
import { isObject } from "../../platform/values.js";
import { type Canaries, needsObject } from "../canaries/canaries.js";
import { type Closer, keepsOpen } from "../closing/closer.js";
import type { Generations } from "../generations/generations.js";
import { asSplit } from "../model/canary.js";
import type { Declaration } from "../model/declaration.js";
import { Asked, type Demand } from "../model/demand.js";
import { chosenCells, Node, singletonOf } from "../model/node.js";
import { State } from "../model/outcome.js";
import type { Phase } from "../model/phase.js";
import { type Place, PlainPlace } from "../model/place.js";
import type { Observer } from "../model/settings.js";
import type { Givable } from "../scopes/scope-lookup.js";
import type { Tracker } from "../tracking/tracker.js";
import type { Lookup } from "./lookup.js";

/** The engine's part in handles: those of `live`, and those through which a singleton reaches both sides of a canary. */
export class Handles {
  private readonly warned = new Set<string>();

  constructor(
    private readonly observer: Observer,
    private readonly phase: Phase,
    private readonly tracker: Tracker,
    private readonly generations: Generations,
    private readonly closer: Closer,
    private readonly lookup: Lookup,
    private readonly canaries: Canaries,
  ) {}

  /** Runs `ask` in a singleton's factory, which then does not need the node, but only keeps its component in use. */
  loosely(place: Node, ask: () => Node): Node {
    const before = place.needs?.length ?? 0;
    const node = ask();
    void this.closer.release(place.needs!.splice(before).filter((need) => keepsOpen(place, need)));
    place.lives = [...(place.lives ?? []), node];
    const { declaration } = node.cell;
    declaration.holders = [...declaration.holders.filter(({ state }) => state <= State.Ready), singletonOf(place)!];
    return node;
  }

  /** What a caller gets for the value of a component that may have a canary: a singleton's factory gets a handle. */
  forCaller(asker: Demand, declaration: Declaration, value: unknown, find: (access: Access) => object): unknown {
    const place = this.tracker.place();
    const holder = place instanceof Node ? singletonOf(place)?.cell : undefined;
    // A wire makes a choice for all requests, and a canary that wraps the usual object must not reach itself.
    if (holder?.instance === undefined || holder.declaration === declaration) return value;
    const split = asSplit(this.lookup.chosen(asker, "one", place));
    if (split === undefined) return value;
    const generation = this.generations.seenFrom(place);
    declaration.hasHandle = true;
    return mapAwaited(value, (usual) => {
      const other = split[1].current;
      if (isObject(usual) && (other?.state !== State.Ready || isObject(other.awaited))) return handleOver(usual, find);
      this.canaries.reject(split.canary, declaration, generation, needsObject(split));
      return usual;
    });
  }

  /** The place in which a handle looks for its object. */
  enter(asker: Demand, component: Givable, access: Access): Place | undefined {
    if (access === "peek") return new PlainPlace(this.tracker.storedPlace()?.generation, true);
    const place = this.lookup.enter(component, Asked.Handle);
    const { declaration } = component;
    if (!declaration.hasHadCanary) return place;
    const user =
      place instanceof Node ? singletonOf(place)?.cell.declaration.name : (place as PlainPlace | undefined)?.starting;
    if (user !== undefined && asSplit(this.lookup.chosen(asker, "one", place))) this.warnOfUse(user, declaration.name);
    return place;
  }

  /** Once the context has closed a component's object, what a read of its handle goes to. */
  remains({ declaration, given }: Givable): object | undefined {
    if (!this.phase.isPastDraining()) return undefined;
    if (given !== undefined) return given.awaited as object;
    const isOpen = this.phase.now === "closing" && chosenCells(declaration.one.current)[0]?.current !== undefined;
    return isOpen ? undefined : (declaration.lastObject ?? {});
  }

  private warnOfUse(user: string, used: string): void {
    const message =
      `${user} uses ${used} in its factory or its onStart. That reaches the usual implementation, so whatever it keeps ` +
      `from there serves the canary's requests too. Use ${used} in each request instead.`;
    if (this.warned.has(message)) return;
    this.warned.add(message);
    this.observer.emit("warning", new VeranoError("BAD_ARGUMENT", message, { path: [user, used] }));
  }
}

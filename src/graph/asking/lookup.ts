import { VeranoError } from "../../errors/verano-error.js";
import type { Builder } from "../building/builder.js";
import { noteEarlyAsk } from "../building/early-asks.js";
import type { Assigner } from "../canaries/assigner.js";
import type { Generations } from "../generations/generations.js";
import { asSplit } from "../model/canary.js";
import { Cell } from "../model/cell.js";
import type { Declaration } from "../model/declaration.js";
import { Asked, type Demand } from "../model/demand.js";
import { chosenCells, Node, whenEnded } from "../model/node.js";
import { isPending, type Outcome, State } from "../model/outcome.js";
import type { Phase } from "../model/phase.js";
import type { Place } from "../model/place.js";
import type { Observer } from "../model/settings.js";
import { type Givable, givenIn, scopeOf } from "../scopes/scope-lookup.js";
import type { Tracker } from "../tracking/tracker.js";

/** The long way from a call such as `instance()` to its answer: a given value, or the node of the chosen instance. */
export class Lookup {
  constructor(
    private readonly observer: Observer,
    private readonly phase: Phase,
    private readonly tracker: Tracker,
    private readonly generations: Generations,
    private readonly builder: Builder,
    private readonly assigner: Assigner,
  ) {}

  /** Gives the caller's place, or throws if it may not ask. `how` is left out by a caller that wants no object. */
  enter({ declaration, given }: Givable, how?: number): Place | undefined {
    const { tracker, phase } = this;
    if (phase.now === "closed") throw phase.closedError(`${declaration.name} was asked for`, [declaration.name]);
    if (how !== undefined)
      tracker.witness?.asked(tracker.storedPlace(), declaration, !(how & Asked.Created), given !== undefined);
    return tracker.place();
  }

  /** The given value, if any. For a scoped component it first throws if the caller has no scope or is a singleton. */
  given(component: Givable, how: number, place: Place | undefined): Outcome | undefined {
    const { declaration, given } = component;
    if (declaration.lifetime !== "scoped") return given;
    return givenIn(how & Asked.Created ? place?.scope : scopeOf(declaration, place), component);
  }

  /** The node of the chosen instance. If it is new, `Builder.runIfNew` must follow. */
  begin(asker: Demand, how: number, place: Place | undefined): Node | undefined {
    const cells = this.chosen(asker, "one", place);
    const split = asSplit(cells);
    const cell = split === undefined ? cells[0] : this.assigner.cellFor(split, place);
    if (cell === undefined && how & (Asked.Required | Asked.Handle)) throw this.noCandidate(asker, place);
    return cell && this.builder.findOrBegin(cell, place, isShared(cell, how));
  }

  /** The nodes of the eligible instances that `pick` keeps. */
  every(asker: Demand, pick: (cells: readonly Cell[]) => readonly Cell[], place: Place | undefined): Node[] {
    const nodes: Node[] = [];
    try {
      for (const cell of pick(this.chosen(asker, "all", place)))
        nodes.push(this.builder.obtain(cell, place, isShared(cell, Asked.All)));
    } catch (error) {
      // The caller never gets the promises of the earlier ones, so their failures would be unhandled rejections.
      for (const node of nodes) if (isPending(node)) void whenEnded(node);
      throw error;
    }
    return nodes;
  }

  chosen(asker: Demand, way: "one" | "all", place: Place | undefined): readonly Cell[] {
    const choice = asker.choice(way);
    if (!(choice instanceof Cell)) return choice;
    const isMade = choice.current?.state === State.Ready && this.isOutsideSwaps(place);
    return chosenCells(isMade ? choice.current : this.builder.obtain(choice, place, true));
  }

  /** Whether the caller is outside singletons and sees the current generation, so that `cell.current` is its node. */
  isOutsideSwaps(place: Place | undefined): boolean {
    return !place?.tracked && this.generations.seenFrom(place) === this.generations.current;
  }

  noCandidate(asker: Demand, place: Place | undefined): VeranoError {
    return this.tracker.inGeneration(this.generations.seenFrom(place), () => asker.noCandidate());
  }

  notReady({ name, lifetime }: Declaration, outcome: Outcome): VeranoError {
    const remedy =
      lifetime === "singleton" ? `await context.start(${name}) first, or await instance()` : "await instance()";
    const message = `${name} is async and has not finished building. Use ready() only after that: ${remedy}.`;
    const error = new VeranoError("NOT_READY", message, { path: [name] });
    if (outcome instanceof Node) noteEarlyAsk(error, outcome, this.observer);
    return error;
  }
}

function isShared(cell: Cell, how: number): boolean {
  return !(how & Asked.Created) && cell.declaration.lifetime !== "transient";
}

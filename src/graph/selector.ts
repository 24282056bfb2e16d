import type { VeranoError } from "../errors/verano-error.js";
import type { Access } from "../platform/handle.js";
import { isObject } from "../platform/values.js";
import type { Handles } from "./asking/handles.js";
import type { Lookup } from "./asking/lookup.js";
import { noHandle } from "./building/build-errors.js";
import type { Builder } from "./building/builder.js";
import { allOf } from "./choosing/choices.js";
import type { Demands } from "./choosing/demands.js";
import { type FastPath, LONG_WAY } from "./fast-path/fast-path.js";
import type { Graph } from "./graph.js";
import { canaryAt, currentSplit } from "./model/canary.js";
import type { Cell, FixedCells } from "./model/cell.js";
import { Asked, type Demand } from "./model/demand.js";
import { Node, takeValue } from "./model/node.js";
import { isPending, type Outcome, State } from "./model/outcome.js";
import type { Place } from "./model/place.js";
import type { ShortCuts } from "./model/short-cuts.js";
import type { Givable } from "./scopes/scope-lookup.js";

const INSTANCE = Asked.One | Asked.Required;
/** The key of a given value in `named()`. */
const GIVEN = "given";

/** One component of one context, as its selectors share it. */
export interface Registration extends Givable {
  readonly graph: Graph;
  /** Its `componentKey()`, if it has one. */
  readonly key: string | undefined;
  readonly takesArguments: boolean;
}

/**
 * Gives a component's objects: by a short cut if it can, else through `Lookup`. Each component class has its own V8
 * shape, so the state of the hot path lives here, in objects of one shape. The fields are private because inspecting a
 * component must show no built object.
 */
export class Selector implements Demand {
  readonly #shortCuts: ShortCuts;
  /** The current object, once code outside singletons has asked for it with `instance()`. */
  #warm: Outcome | undefined = undefined;
  /** For a transient or scoped component, likewise: the chosen cell, for the fast path. */
  #cell: Cell | undefined = undefined;
  /** As `#warm`, for the uses of a handle. */
  #followed: Outcome | undefined = undefined;
  #asked = 0;
  readonly #handles: Handles;
  readonly #fastPath: FastPath;
  readonly #lookup: Lookup;
  readonly #builder: Builder;
  readonly #demands: Demands;
  readonly #registration: Registration;
  /** Gives what `with(…)` chose, or throws why nothing matches. */
  readonly #fixed: (() => FixedCells) | undefined;

  constructor(registration: Registration, fixed?: () => FixedCells) {
    const { shortCuts, fastPath, lookup, builder, demands, handles } = registration.graph.parts.forSelectors;
    this.#shortCuts = shortCuts;
    this.#fastPath = fastPath;
    this.#lookup = lookup;
    this.#builder = builder;
    this.#demands = demands;
    this.#handles = handles;
    this.#registration = registration;
    this.#fixed = fixed;
  }

  registration(): Registration {
    return this.#registration;
  }

  instance(): unknown {
    // With no build and no old generation anywhere, every caller is outside singletons and sees the current generation.
    // So what the last such caller got still holds, and the look-up of the choice and of the object can be saved.
    if (this.#shortCuts.areOpen()) {
      if (this.#warm !== undefined) return this.#useWarm(this.#warm).value;
      const value = this.#cell === undefined ? LONG_WAY : this.#fastPath.get(this.#cell, this.#registration);
      if (value !== LONG_WAY) return value;
    }
    // This is `#one`, written out: its frame would be on the stack once for each level of a graph.
    const place = this.#lookup.enter(this.#registration, INSTANCE);
    const outcome = this.#begin(INSTANCE, place)!;
    if (outcome instanceof Node) this.#note(INSTANCE, this.#builder.runIfNew(outcome), place);
    return this.#forCaller(takeValue(outcome));
  }

  optional(): unknown {
    const outcome = this.#one(Asked.One);
    return outcome && this.#forCaller(takeValue(outcome));
  }

  create(): unknown {
    return takeValue(this.#one(Asked.Created | Asked.Required)!);
  }

  ready(): unknown {
    if (this.#warm?.state === State.Ready && this.#shortCuts.areOpen()) return this.#useWarm(this.#warm).awaited;
    return this.#forCaller(this.#awaited(this.#one(INSTANCE)!));
  }

  /** Builds the object as `instance()` does, for a handle. A singleton's factory is not rebuilt with it. */
  live(): unknown {
    const place = this.#lookup.enter(this.#registration);
    const { given } = this.#registration;
    if (given !== undefined) return given.value;
    const ask = (): Node => this.#builder.runIfNew(this.#lookup.begin(this, INSTANCE, place)!);
    const node = place instanceof Node && place.tracked ? this.#handles.loosely(place, ask) : ask();
    this.#note(INSTANCE, node, place);
    return node.value;
  }

  /** The object that a use of a handle goes to. */
  follow(access: Access): object {
    if (this.#followed !== undefined && this.#shortCuts.areOpen())
      return this.#useWarm(this.#followed).awaited as object;
    const remains = access === "call" ? undefined : this.#handles.remains(this.#registration);
    if (remains !== undefined) return remains;
    const place = this.#handles.enter(this, this.#registration, access);
    const outcome = this.#begin(Asked.Handle, place)!;
    if (outcome instanceof Node) this.#note(Asked.Handle, this.#builder.runIfNew(outcome), place);
    const object = this.#awaited(outcome);
    if (isObject(object)) return object;
    throw noHandle(this.#registration.declaration.name, object);
  }

  all(): unknown[] {
    return this.#every((cells) => cells).map(([, value]) => value);
  }

  named(): Map<string, unknown> {
    return new Map(this.#every(firstOfEachQualifier));
  }

  /** Whether it has a given value, or an instance to choose in that way. Nothing is built, and a swap need not keep it so. */
  hasChoice(way: "one" | "all"): boolean {
    const registration = this.#registration;
    return (
      registration.given !== undefined || this.#lookup.chosen(this, way, this.#lookup.enter(registration)).length > 0
    );
  }

  /** The cell that `instance()` uses in the current generation. */
  chosen(): Cell {
    const [cell] = this.#lookup.chosen(this, "one", undefined);
    if (cell === undefined) throw this.#lookup.noCandidate(this, undefined);
    return cell;
  }

  choice(way: "one" | "all"): Cell | readonly Cell[] {
    const { declaration } = this.#registration;
    return this.#fixed?.()[way] ?? (way === "one" ? declaration.one : allOf(declaration));
  }

  noCandidate(): VeranoError {
    return this.#registration.declaration.instances.noCandidate();
  }

  asked(): number {
    return this.#asked;
  }

  clearCache(): void {
    this.#warm = undefined;
    this.#cell = undefined;
    this.#followed = undefined;
  }

  forget(): void {
    this.clearCache();
    this.#asked = 0;
  }

  #awaited(outcome: Outcome): unknown {
    if (isPending(outcome)) throw this.#lookup.notReady(this.#registration.declaration, outcome);
    if (outcome.state === State.Failed) throw outcome.awaited;
    const { awaited } = outcome;
    takeValue(outcome);
    return awaited;
  }

  #forCaller(value: unknown): unknown {
    const { declaration } = this.#registration;
    return declaration.hasHadCanary ? this.#handles.forCaller(this, declaration, value, this.follow.bind(this)) : value;
  }

  #useWarm(warm: Outcome): Outcome {
    if (this.#shortCuts.running !== undefined) this.#fastPath.noteUse(warm);
    return warm;
  }

  #one(how: number): Outcome | undefined {
    const place = this.#lookup.enter(this.#registration, how);
    const outcome = this.#begin(how, place);
    if (outcome === undefined) this.#note(how, undefined, place);
    else if (outcome instanceof Node) this.#note(how, this.#builder.runIfNew(outcome), place);
    return outcome;
  }

  /** The remembered object, a given value, or the node of the chosen instance, whose factory may have yet to run. */
  #begin(how: number, place: Place | undefined): Outcome | undefined {
    if (how === INSTANCE && this.#warm instanceof Node && this.#lookup.isOutsideSwaps(place))
      return this.#builder.reuse(this.#warm, place);
    const given = this.#lookup.given(this.#registration, how, place);
    if (given === undefined) return this.#lookup.begin(this, how, place);
    if (this.#registration.declaration.lifetime !== "scoped") this.#warm = given;
    return given;
  }

  #every(pick: (cells: readonly Cell[]) => readonly Cell[]): [qualifier: string, value: unknown][] {
    const place = this.#lookup.enter(this.#registration, Asked.All);
    const given = this.#lookup.given(this.#registration, Asked.All, place);
    if (given !== undefined) return [[GIVEN, given.value]];
    const nodes = this.#lookup.every(this, pick, place);
    this.#note(Asked.All, undefined, place);
    return nodes.map((node) => [node.cell.instance!.qualifier ?? "", takeValue(node)]);
  }

  /** Remembers that code outside singletons has had an answer, which every later swap must be able to give too. */
  #note(how: number, node: Node | undefined, place: Place | undefined): void {
    if (place?.tracked) return;
    const { declaration } = this.#registration;
    // What only a canary asks for must not bind later swaps.
    const canary = canaryAt(place);
    if (canary !== undefined && declaration.lifetime === "singleton") return void (node && canary.needs.add(node.cell));
    if ((this.#asked | how) !== this.#asked) {
      this.#asked |= how;
      this.#demands.note(declaration, this);
    }
    if (node?.state !== State.Ready || !this.#lookup.isOutsideSwaps(place)) return;
    if (this.#fixed === undefined && currentSplit(declaration) !== undefined) return;
    const isCurrent = node.cell.current === node;
    if (how === Asked.Handle && isCurrent) this.#followed = node;
    else if (how === INSTANCE && isCurrent) this.#warm = node;
    else if (how === INSTANCE && declaration.lifetime !== "singleton") this.#cell = node.cell;
  }
}

/** An instance with no qualifier is left out, and of two with one qualifier the first in rank counts. */
function firstOfEachQualifier(cells: readonly Cell[]): Cell[] {
  const qualifiers = cells.map(({ instance }) => instance!.qualifier);
  return cells.filter((_, index) => qualifiers[index] !== undefined && qualifiers.indexOf(qualifiers[index]) === index);
}

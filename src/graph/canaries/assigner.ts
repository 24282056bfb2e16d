import { ignore } from "../../platform/promises.js";
import { isInShare } from "../../requests/share.js";
import { countFailure } from "../../requests/tally.js";
import type { Generations } from "../generations/generations.js";
import type { Visibility } from "../generations/visibility.js";
import type { Split } from "../model/canary.js";
import type { Cell } from "../model/cell.js";
import type { Node } from "../model/node.js";
import { State } from "../model/outcome.js";
import type { Place, PlainPlace } from "../model/place.js";
import { isAlive, type Scope } from "../model/scope.js";
import type { Assignment, TrackedRequest } from "../model/tracked-request.js";
import type { RequestOptions } from "../scopes/request-options.js";
import type { Starter } from "../starting/starter.js";
import type { Canaries } from "./canaries.js";

/** Gives each request its side of a canary, once, at its first use of the component. */
export class Assigner {
  /** The objects of canaries that are known to have started. */
  private readonly started = new WeakSet<Node>();

  constructor(
    private readonly canaries: Canaries,
    private readonly generations: Generations,
    private readonly visibility: Visibility,
    private readonly starter: Starter,
    private readonly options: RequestOptions,
  ) {}

  /** The cell for code in the place. A singleton's factory, and code in no scope, get the usual one. */
  cellFor(split: Split, place: Place | undefined): Cell {
    const [usual, cell] = split;
    const scope = place?.scope;
    const request = scope?.request ?? (place as PlainPlace | undefined)?.request;
    this.canaries.bringUp(cell.declaration);
    if (request === undefined) return usual;
    const known = request.assignments?.find(({ canary }) => canary === split.canary);
    const assignment = known ?? this.assign(split, request, scope);
    if (!assignment.getsCanary) return usual;
    assignment.served ??= new Map();
    if (!assignment.served.has(cell)) assignment.served.set(cell, this.isServing(split, place));
    return assignment.served.get(cell) ? cell : usual;
  }

  /** A first use in a closer, or after the scope's end, gets the usual side and is not counted. */
  private assign(split: Split, request: TrackedRequest, scope: Scope | undefined): Assignment {
    const { canary } = split;
    const assignment: Assignment = { canary, getsCanary: false, served: undefined, fail: ignore };
    // It is noted first, as the option `subject` may itself use the component.
    request.assignments ??= [];
    request.assignments.push(assignment);
    if (canary.withdrawn || !isAlive(scope)) return assignment;
    assignment.getsCanary = this.isServing(split, scope) && this.isChosen(split, scope);
    const ticket = (assignment.getsCanary ? canary.comparison.suspect : canary.comparison.usual).begin();
    assignment.fail = () => {
      countFailure(ticket);
      this.canaries.lookSoon();
    };
    this.canaries.lookSoon();
    return assignment;
  }

  private isChosen({ canary, rule }: Split, scope: Scope): boolean {
    const subject = this.options.subject(scope);
    if (subject === undefined && scope.subject !== undefined) return false;
    return rule.subjects.has(subject!) || isInShare(rule.percent, canary.component, rule.qualifier, subject);
  }

  /** A singleton serves once it is built, probed and started, and the usual one, which handles also lead to, is built. */
  private isServing([usual, cell]: Split, place: Place | undefined): boolean {
    if (cell.declaration.lifetime === "scoped") return true;
    const generation = this.generations.seenFrom(place);
    if (this.visibility.seen(generation, usual)?.state !== State.Ready) return false;
    const node = this.visibility.seen(generation, cell);
    if (!node || !this.canaries.probed.has(node)) return false;
    if (this.started.has(node)) return true;
    if (node.start?.began === false || this.starter.obstacle([node], false) !== undefined) return false;
    this.started.add(node);
    return true;
  }
}

import type { Lifetime } from "../../contracts/component-graph.js";
import { Cell } from "./cell.js";
import type { Demand } from "./demand.js";
import type { Instances } from "./instances.js";
import type { Node } from "./node.js";

const NO_HOLDERS: readonly Node[] = [];
const NO_DEMANDS: readonly Demand[] = [];

/** One component of one context: a subclass, or one key of it. */
export class Declaration {
  /** One for each instance, in rank order. */
  readonly cells: readonly Cell[];
  /** The choice behind `instance()`. */
  readonly one: Cell = new Cell(this, undefined);
  /** The choice behind `all()`, once it is asked for. */
  all: Cell | undefined = undefined;
  demands = NO_DEMANDS;
  /** The singletons whose factories have taken a handle of it with `live`. Some may have closed since. */
  holders: readonly Node[] = NO_HOLDERS;
  /** Whether there is a handle of it, for a canary or from `live`; and whether from `live`. */
  hasHandle = false;
  isLive = false;
  /** What the reads of its handles go to once the context has closed its object. */
  lastObject: object | undefined = undefined;
  hasHadCanary = false;
  /** Whether it is one key of its class. */
  keyed = false;
  /** It stands for that key from generation `since` to just before `until`. An eviction gives the key a new declaration. */
  since = 0;
  until = Infinity;

  constructor(
    readonly name: string,
    readonly lifetime: Lifetime,
    /** For a scoped component, the name of the scopes that it lives in. Without one, it lives in the nearest. */
    readonly home: string | undefined,
    readonly instances: Instances,
  ) {
    this.cells = instances.ranked.map((instance) => new Cell(this, instance));
  }

  existsIn({ id }: { readonly id: number }): boolean {
    return this.since <= id && id < this.until;
  }

  /** The cells of its instances and of all its choices. */
  everyCell(): Cell[] {
    return [this.one, this.all, ...this.cells.flatMap((cell) => [cell, cell.next])].filter(
      (cell) => cell !== undefined,
    );
  }

  /** Makes its selectors forget the object or the cell that they remember. */
  clearCaches(): void {
    for (const demand of this.demands) demand.clearCache();
  }

  /** Forgets how code outside singletons has asked for it. */
  forgetDemands(): void {
    for (const demand of this.demands) demand.forget();
    this.demands = NO_DEMANDS;
  }
}

import { asDoubt } from "../errors/doubt.js";
import { VeranoError } from "../errors/verano-error.js";
import type { Graph } from "../graph/graph.js";
import type { Declaration, Place, Witness } from "../graph/types.js";
import { located } from "../props/values/property-errors.js";

/**
 * One run of a component's constructor. The first declaration of a component serves for good, and no swap runs its
 * constructor again, so whatever that reads stays as it was.
 */
export class Construction implements Witness {
  constructor(
    private readonly graph: Graph,
    private readonly name: string,
    private readonly isSingleton: boolean,
    private readonly place: Place | undefined,
  ) {}

  read(place: Place | undefined, key: string | undefined, origin: string | undefined): void {
    this.doubt(place, key === undefined ? "reads properties" : `reads the property ${located(key, origin)}`);
  }

  /** Throws if a singleton would capture a scoped one, also through a transient. */
  asked(place: Place | undefined, { name, lifetime, cells }: Declaration, isShared: boolean, isGiven: boolean): void {
    if (
      this.isSingleton &&
      lifetime === "scoped" &&
      isShared &&
      place?.scope === this.place?.scope &&
      (place === this.place || !place?.tracked)
    ) {
      throw new VeranoError(
        "CAPTIVE",
        `${name} is scoped, so the constructor of the singleton ${this.name} cannot ask for it: one request's object would serve ` +
          `them all. Hold new ${name}(context) and call instance() in each request, or make ${this.name} scoped.`,
        { path: [this.name, name] },
      );
    }
    const neverChanges = lifetime !== "scoped" && (isGiven || cells.every(({ pinned }) => pinned));
    if (!neverChanges) this.doubt(place, `asks for the object of ${name}`);
  }

  private doubt(place: Place | undefined, what: string): void {
    if (place !== this.place) return;
    const message =
      `The constructor of ${this.name} ${what}, which no swap will follow: it stays stale, or is closed under its holder. ` +
      "Move that call into the factory.";
    const doubt = asDoubt(new VeranoError("BAD_ARGUMENT", message, { path: [this.name] }), {
      id: `constructor ${this.name}`,
      strict: true,
    });
    this.graph.settings.reviewer.raise(doubt, this.graph.snapshot(), true);
  }
}

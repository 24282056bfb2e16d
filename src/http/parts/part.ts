import { refusal } from "../http-error.js";
import { merged, type Facts } from "./facts.js";

/** Reads a part's facts, which are private so that printing an object never shows a credential. */
export let factsOf: (part: Part) => Facts;

/** An immutable piece of a request or a response. To make your own, extend `Joined` or any other part. */
export class Part {
  readonly #facts: Facts;

  constructor(facts: Facts) {
    this.#facts = facts;
  }

  static {
    factsOf = (part) => {
      if (part instanceof Part) return part.#facts;
      const kind = part === null ? "null" : typeof part;
      throw refusal(`Expected a part, such as new Path(…) or new Header(…) from verano/http, but got ${kind}.`);
    };
  }
}

/** Several parts as one, in their order. */
export class Joined extends Part {
  constructor(...parts: Part[]) {
    super(merged(parts.map(factsOf)));
  }
}

/** A pricing rule. It is a class and not an interface, so that Nest can use it as a token. */
export abstract class Pricing {
  abstract readonly name: string;
  abstract total(cents: number): number;
}

export class RegularPricing implements Pricing {
  readonly name = "regular";

  total(cents: number): number {
    return cents;
  }
}

export class SalePricing implements Pricing {
  readonly name = "sale";
  readonly #percent: number;

  constructor(percent: number) {
    if (percent < 0 || percent > 100) throw new RangeError(`A sale takes 0 to 100% off, not ${percent}%.`);
    this.#percent = percent;
  }

  total(cents: number): number {
    return Math.round((cents * (100 - this.#percent)) / 100);
  }
}

/** Builds without a complaint, and fails only when it is used. */
export class BrokenPricing implements Pricing {
  readonly name = "broken";

  total(): number {
    throw new Error("This rule has no price list.");
  }
}

/** A rule that says what an order costs. */
export interface Pricing {
  readonly name: string;
  totalCents(quantity: number, unitCents: number): number;
}

export class RegularPricing implements Pricing {
  readonly name = "regular";

  totalCents(quantity: number, unitCents: number): number {
    return quantity * unitCents;
  }
}

/** 20% off, rounded to a cent. */
export class SalePricing implements Pricing {
  readonly name = "sale";

  totalCents(quantity: number, unitCents: number): number {
    return Math.round((quantity * unitCents * 4) / 5);
  }
}

/**
 * A third off. It has a bug on purpose, to show a change that builds and then fails: it does not round, and the database
 * refuses a fraction of a cent.
 */
export class ClearancePricing implements Pricing {
  readonly name = "clearance";

  totalCents(quantity: number, unitCents: number): number {
    return (quantity * unitCents * 2) / 3;
  }
}

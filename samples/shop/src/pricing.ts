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

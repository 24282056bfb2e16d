import { type AppContext, QualifierWire, singleton, type VrAppContext, VrComponent, VrInstance } from "verano";

interface Pricing {
  price(cents: number): number;
}

const standard: Pricing = { price: (cents) => cents };

/** It builds well, so no swap would refuse it, but it fails for the dearer half of the baskets. */
const dynamic: Pricing = {
  price(cents) {
    if (cents >= 5000) throw new RangeError(`No rate for a basket of ${cents} cents.`);
    return Math.round(cents * 0.9);
  },
};

class PricingComponent extends VrComponent<Pricing> {
  constructor(context: AppContext) {
    super(
      context,
      new VrInstance(() => standard, new QualifierWire("standard")),
      new VrInstance(() => dynamic, new QualifierWire("dynamic")),
    );
  }
}

/** It keeps the pricing that it was built with, and knows nothing of canaries. */
class CheckoutComponent extends singleton(({ get }) => {
  const pricing = get(PricingComponent);
  return (cents: number) => pricing.price(cents);
}) {}

/** Stands in for a server's traffic: 200 requests a second, each from another customer. */
export function sendCustomers(context: VrAppContext): void {
  let customers = 0;
  const serve = async (customer: number): Promise<number> =>
    context.scope(() => context.get(CheckoutComponent)((customer * 3700) % 10_000), { subject: customer });
  // A request whose work throws has failed, which Verano counts.
  setInterval(() => void Promise.allSettled(Array.from({ length: 10 }, () => serve(customers++))), 50);
}

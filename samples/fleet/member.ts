// One member of the fleet: a till that takes an order every 50 ms.
import process from "node:process";
import { fileURLToPath } from "node:url";
import { singleton } from "verano";
import { joinFleet } from "verano/fleet";

class Till {
  readonly charge: number;
  takings = 0;

  constructor(price: number, discount: number) {
    this.charge = price * (1 - discount / 100);
  }

  order(): void {
    if (this.charge < 0) throw new Error("The till would pay its customer.");
    this.takings += this.charge;
  }
}

// It has no probe. A rehearsal takes no orders, so only the requests of a wave can show a wrong discount.
class TillComponent extends singleton(({ props }) => new Till(props.number("price"), props.number("discount"))) {}

const resources = fileURLToPath(new URL("resources", import.meta.url));
const context = await joinFleet(process.argv.slice(2), { resources, closeOnSignals: true });
await context.start(TillComponent);

// Each scope is a request, which fails if its function throws.
async function takeOrder(): Promise<void> {
  await context.scope(() => context.get(TillComponent).order());
}
setInterval(() => takeOrder().catch(() => {}), 50);

// The demo asks what the till charges, and the member ends when the demo does.
process.on("message", () => process.send?.(new TillComponent(context).instance().charge));
process.on("disconnect", () => process.exit());
process.send?.("started");

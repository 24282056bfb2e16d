import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { CliPropsOf, singleton, VeranoError, VrAppContext } from "verano";
import { OrderComponent } from "../orders/wiring.ts";
import { sendCustomers } from "./checkout.ts";

class TickerComponent extends singleton(({ get, props }) => {
  const order = get(OrderComponent);
  const item = props.integer("ticker.item");
  return () => order.showItem(String(item));
}) {}

try {
  const resources = fileURLToPath(new URL("resources", import.meta.url));
  const context = new VrAppContext(process.argv.slice(2), { resources, watch: true, closeOnSignals: true });
  context.on("reloaded", ({ changed, rebuilt }) =>
    console.log(`Swapped: ${changed.join(", ")} changed; rebuilt ${rebuilt.join(", ") || "nothing"}`),
  );
  context.on("reloadFailed", (error) => console.log(`Refused, still running as before: ${error.message}`));
  context.on("warning", (warning) => console.log(warning.message));

  const folder = new CliPropsOf(context).value("resources", process.env.VERANO_RESOURCES || resources);
  console.log(`Edit ${join(folder, "qualifiers.xml")}: change realItems to testItems, or break the file.`);
  console.log(`Or edit ticker.item in ${join(folder, "app.properties")}.`);
  console.log("Then try a faulty pricing rule on a tenth of the customers, with this entry in qualifiers.xml:");
  console.log('  <class name="PricingComponent"><canary percent="10">dynamic</canary></class>');
  console.log("Ctrl+C ends the demo.");

  // The component is held, not its object, so each tick gets the current one.
  const ticker = new TickerComponent(context);
  ticker.instance()();
  setInterval(() => ticker.instance()(), 1000);
  sendCustomers(context);
} catch (error) {
  if (!(error instanceof VeranoError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}

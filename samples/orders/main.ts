import process from "node:process";
import { AppPropsOf, VeranoError, VrAppContext } from "verano";
import { OrderComponent } from "./wiring.ts";

function showItem(context: VrAppContext): void {
  new OrderComponent(context).instance().showItem(new AppPropsOf(context).value("order.item", "123"));
}

try {
  const args = process.argv.slice(2);
  const context = new VrAppContext(args);
  if (context.profiles.length > 0) {
    showItem(context);
  } else {
    console.log("No profile was given, so here are both. Choose one with: npm start -- --profile=prod");
    for (const profile of ["prod", "test"]) showItem(new VrAppContext([`--profile=${profile}`, ...args]));
  }
} catch (error) {
  if (!(error instanceof VeranoError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}

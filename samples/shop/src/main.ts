import process from "node:process";
import { fileURLToPath } from "node:url";
import { VeranoError } from "verano";
import { joinFleet } from "verano/fleet";
import {
  LoggerComponent,
  OrdersComponent,
  PricingComponent,
  RevisionComponent,
  SerializerComponent,
  ServerComponent,
} from "./wiring.ts";

try {
  const resources = fileURLToPath(new URL("../resources", import.meta.url));
  // With no fleet named, this is an ordinary context on the files of that folder.
  const context = await joinFleet(process.argv.slice(2), { resources, watch: true, closeOnSignals: true });
  const log = context.get(LoggerComponent);
  context.on("reloaded", (report) => log.info(report, "reloaded"));
  context.on("reloadFailed", ({ code, message }) => log.error({ code, reason: message }, "reload failed"));
  context.on("warning", ({ code, message }) => log.warn({ code, reason: message }, "warning"));
  context.on("closed", (instance) => log.debug(instance, "closed"));

  // The server listens only when all of these are built, and the database has passed its probe.
  await context.start(OrdersComponent, PricingComponent, RevisionComponent, SerializerComponent, ServerComponent);
  log.info({ url: context.get(ServerComponent).listeningOrigin }, "listening");
} catch (error) {
  if (!(error instanceof VeranoError)) throw error;
  console.error(error.message);
  process.exitCode = 1;
}

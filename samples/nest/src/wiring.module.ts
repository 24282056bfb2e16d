import { fileURLToPath } from "node:url";
import { type BeforeApplicationShutdown, Logger, Module, type OnApplicationShutdown } from "@nestjs/common";
import { HttpAdapterHost } from "@nestjs/core";
import { QualifierWire, singleton, VrAppContext, VrInstance } from "verano";
import { stopServer } from "verano/web";
import { BrokenPricing, Pricing, RegularPricing, SalePricing } from "./pricing.js";

export class PricingComponent extends singleton<Pricing>(
  new VrInstance(() => new RegularPricing(), new QualifierWire("regular")),
  new VrInstance(({ props }) => new SalePricing(props.integer("sale.percent")), new QualifierWire("sale")),
  new VrInstance(() => new BrokenPricing(), new QualifierWire("broken")),
) {}

const log = new Logger("Verano");

async function startedContext(): Promise<VrAppContext> {
  const resources = fileURLToPath(new URL("../resources", import.meta.url));
  const context = new VrAppContext(process.argv.slice(2), { resources, watch: true });
  context.on("reloaded", ({ changed }) => log.log(`swapped: ${changed.join(", ")}`));
  context.on("reloadFailed", ({ code, message }) => log.error(`refused (${code}): ${message}`));
  context.on("warning", ({ code, message }) => log.warn(`${code}: ${message}`));
  await context.start(PricingComponent);
  return context;
}

/** Gives Nest a handle as its `Pricing`, and closes the context after the last request. */
@Module({
  providers: [
    { provide: VrAppContext, useFactory: startedContext },
    { provide: Pricing, inject: [VrAppContext], useFactory: (context: VrAppContext) => context.live(PricingComponent) },
  ],
  exports: [Pricing],
})
export class WiringModule implements BeforeApplicationShutdown, OnApplicationShutdown {
  constructor(
    private readonly context: VrAppContext,
    private readonly host: HttpAdapterHost,
  ) {}

  /** Unlike Nest's own stop, this also ends the kept-alive connections that are never idle. */
  beforeApplicationShutdown(): Promise<void> {
    return stopServer(this.host.httpAdapter.getHttpServer());
  }

  async onApplicationShutdown(): Promise<void> {
    await this.context.close();
    log.log("closed");
  }
}

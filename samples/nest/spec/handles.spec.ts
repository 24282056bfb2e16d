import "reflect-metadata";
import { Module, SetMetadata } from "@nestjs/common";
import { NestFactory, Reflector } from "@nestjs/core";
import { expect } from "chai";
import { singleton } from "verano";
import { TestContext } from "verano/testing";

/** A Nest application whose one provider, "pricing", is a handle of what `make` gives for the rate. */
async function nestOver(make) {
  const context = new TestContext({ props: { rate: "1" } });
  class PricingComponent extends singleton(({ props }) => make(props.integer("rate"))) {}
  class AppModule {}
  Module({ providers: [{ provide: "pricing", useFactory: () => context.live(PricingComponent) }] })(AppModule);
  const app = await NestFactory.createApplicationContext(AppModule, { logger: false, abortOnError: false });
  await context.change({ props: { rate: "2" } });
  return { app, context };
}

describe("a handle that Nest provides", () => {
  for (const order of [
    ["app", "context"],
    ["context", "app"],
  ]) {
    it(`lets the ${order[0]} close before the ${order[1]}, for an async component too`, async () => {
      for (const make of [(rate) => ({ rate }), async (rate) => ({ rate })]) {
        const parts = await nestOver(make);
        const pricing = parts.app.get("pricing");
        for (const name of order) await parts[name].close();
        expect(pricing.rate).to.equal(2);
      }
    });
  }

  it("has Nest start the first object, and stop the last", async () => {
    const calls = [];
    const { app, context } = await nestOver((rate) => ({
      onModuleInit: () => calls.push(`init ${rate}`),
      onModuleDestroy: () => calls.push(`destroy ${rate}`),
    }));
    await app.close();
    await context.close();
    expect(calls).to.eql(["init 1", "destroy 2"]);
  });

  it("does not show the metadata of its object's methods", async () => {
    const pricing = { total() {} };
    SetMetadata("mark", true)(pricing, "total", Object.getOwnPropertyDescriptor(pricing, "total"));
    const { app } = await nestOver(() => pricing);
    const marks = [pricing, app.get("pricing")].map(({ total }) => new Reflector().get("mark", total));
    expect(marks).to.eql([true, undefined]);
  });
});

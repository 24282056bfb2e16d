// Runs with Sinon's fake timers, installed "before" or "after" the import, and never advances their clock.
// It runs the built package, as the clock would count the work of a loader: tsx tidies its cache in the background.
import { writeSync } from "node:fs";
import { scheduler } from "node:timers/promises";
import FakeTimers from "@sinonjs/fake-timers";

const early = process.argv[2] === "before" ? FakeTimers.install() : undefined;
const { AppPropsOf, MapProps, VrAppContext, VrComponent } = await import("verano");
const { TestContext } = await import("verano/testing");
const clock = early ?? FakeTimers.install();
const print = (line) => writeSync(1, `${line}\n`);

class Size extends VrComponent {
  constructor(context) {
    super(context, async ({ onClose }) => {
      const size = new AppPropsOf(context).value("size");
      onClose(async () => print(`closed ${size}`));
      return size;
    });
  }
}

const context = new TestContext({ props: { size: "1" } });
const asked = new Promise((resolve) => {
  const leave = context.on("built", () => {
    leave();
    resolve(context.reload());
  });
});
print(await context.scope(() => context.get(Size)));
await asked;
await context.change({ props: { size: "2" } });
await context.settled();
print(await context.get(Size));
await context.close();

const idle = new VrAppContext({ app: new MapProps({}) }, { envPrefix: "SHOP" });
print((await new Promise((resolve) => idle.on("warning", resolve))).code);
await idle.close();

await new VrAppContext([], { watch: true }).close();
await scheduler.yield();
print(`${clock.countTimers()} timers`);

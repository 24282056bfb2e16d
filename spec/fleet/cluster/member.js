// A member that tells its parent what it does. A release names the member that is to `crash`, `hang` or `refuse` as it
// builds, or to be `sick` once it serves. With the variable BUSY it serves requests, which fail if a release is `broken`.
import { setInterval } from "node:timers";
import { singleton } from "verano";
import { joinFleet } from "verano/fleet";

const name = process.env.MEMBER_NAME;
process.on("disconnect", () => process.exit(1));

class GreetingComponent extends singleton(async ({ props, onStart, onCheck }) => {
  const greeting = props.value("greeting");
  const isTold = (what) => props.value(what, "") === name;
  const isSick = isTold("sick");
  let isServing = false;
  process.send({ built: greeting });
  if (isTold("crash")) process.kill(process.pid, "SIGKILL");
  if (isTold("refuse")) throw new Error("no such database");
  if (isTold("hang")) await new Promise((resolve) => process.on("message", (word) => word === "go on" && resolve()));
  onStart(() => {
    isServing = true;
    process.send({ ran: greeting });
  });
  onCheck(() => !(isSick && isServing));
  return { greeting };
}) {}

const context = await joinFleet(process.argv.slice(2), { closeOnSignals: true });
context.on("warning", ({ code, message }) => process.send({ warnings: { code, message } }));
await context.start(GreetingComponent);
if (process.env.BUSY)
  setInterval(() => {
    const request = async () => {
      if (context.props("app").boolean("broken", false)) throw new Error("no such table");
    };
    context.scope(request).catch(() => {});
  }, 10);
process.on("message", async (word) => {
  if (word === "request")
    process.send({ answers: (await context.scope(() => context.get(GreetingComponent))).greeting });
});

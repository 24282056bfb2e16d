// A member that tells its parent what it does. A release names the member that is to `crash`, `hang` or `refuse` as it
// builds, or to be `sick` once it serves. It serves a request every BUSY_MS, if that is set, which fails if a release is `broken`.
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
const tally = { served: 0, failed: 0 };
async function request() {
  await context.get(GreetingComponent);
  if (context.props("app").boolean("broken", false)) throw new Error("no such table");
  tally.served++;
}
if (process.env.BUSY_MS)
  setInterval(() => context.scope(request).catch(() => tally.failed++), Number(process.env.BUSY_MS));
process.on("message", async (word) => {
  if (word === "tally") process.send({ answers: tally });
  if (word === "request")
    process.send({ answers: (await context.scope(() => context.get(GreetingComponent))).greeting });
});

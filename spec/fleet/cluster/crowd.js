// As many members as the variable MEMBERS says, in one process, each with a connection of its own and a load of requests.
// They all join at the parent's word. It answers each further word with what they run, and how many requests have failed.
import { once } from "node:events";
import { setInterval } from "node:timers";
import { singleton } from "verano";
import { joinFleet } from "verano/fleet";

process.on("disconnect", () => process.exit(1));

class GreetingComponent extends singleton(({ props }) => ({ greeting: props.value("greeting") })) {}

const news = { greetings: [], warnings: [], failed: 0 };

// On a starved machine 50 logins outlast the patience of a start. That alone is tried again, as a supervisor would.
const isLate = ({ code, message }) =>
  code === "UNREACHABLE" && /no answer within|lock timeout|does not answer\./.test(message);
const joined = () => joinFleet([]).catch((error) => (isLate(error) ? joined() : Promise.reject(error)));

async function join(_, index) {
  const context = await joined();
  context.on("warning", (warning) => isLate(warning) || news.warnings.push(warning.message));
  await context.start(GreetingComponent);
  const request = async () => {
    news.greetings[index] = context.get(GreetingComponent).greeting;
  };
  setInterval(() => context.scope(request).catch(() => news.failed++), 50);
}

process.send("loaded");
await once(process, "message");
await Promise.all(Array.from({ length: Number(process.env.MEMBERS) }, join));
process.on("message", () => process.send(news));
process.send("started");

// A server with probation on, which fails one request in a hundred. /edit swaps it, and /heap gives its live heap.
import { once } from "node:events";
import { createServer } from "node:http";
import { MapProps, RefreshableProps, singleton, VrAppContext } from "verano";
import { requestScope } from "verano/web";
import { report } from "../harness/report.js";

const props = { "verano.probation": "1h", greeting: "Hello" };
const context = new VrAppContext({ app: new RefreshableProps(() => new MapProps({ ...props })) });
class GreetingComponent extends singleton((build) => build.props.value("greeting")) {}
await context.start(GreetingComponent);

let served = 0;

async function answer({ url }, response) {
  if (url === "/edit") {
    props.greeting = "Welcome";
    return JSON.stringify(await context.reload());
  }
  if (url === "/heap") {
    globalThis.gc();
    return JSON.stringify({ bytes: process.memoryUsage().heapUsed, probation: context.status().probation });
  }
  served++;
  if (served % 100 === 0) response.statusCode = 500;
  return context.get(GreetingComponent);
}

const scope = requestScope(context);
const server = createServer((request, response) =>
  scope(request, response, async () => response.end(await answer(request, response))),
);
await once(server.listen(0, "127.0.0.1"), "listening");
report(`http://127.0.0.1:${server.address().port}`);

// A server with a canary at 10%, which fails one request in a hundred. Each request has a subject that is new.
// /heap gives its live heap.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { QualifierWire, singleton, VrAppContext, VrInstance } from "verano";
import { requestScope } from "verano/web";
import { report } from "../harness/report.js";

const context = new VrAppContext([], { env: {}, resources: new URL("resources", import.meta.url) });
class GreetingComponent extends singleton(
  new VrInstance(() => "Hello", new QualifierWire("hello")),
  new VrInstance(() => "Welcome", new QualifierWire("welcome")),
) {}
await context.start(GreetingComponent);
await context.settled();

let served = 0;

function answer({ url }, response) {
  if (url === "/heap") {
    globalThis.gc();
    return JSON.stringify({ bytes: process.memoryUsage().heapUsed, canaries: context.status().canaries });
  }
  served++;
  if (served % 100 === 0) response.statusCode = 500;
  return context.get(GreetingComponent);
}

const scope = requestScope(context, { subject: () => randomUUID() });
const server = createServer((request, response) =>
  scope(request, response, () => response.end(answer(request, response))),
);
await once(server.listen(0, "127.0.0.1"), "listening");
report(`http://127.0.0.1:${server.address().port}`);

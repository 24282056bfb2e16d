// server.js <verano|storage>: a plain node:http server, whose handler awaits once and then reads its greeting.
import { AsyncLocalStorage } from "node:async_hooks";
import { once } from "node:events";
import { createServer } from "node:http";
import { singleton, VrAppContext } from "verano";
import { requestScope } from "verano/web";
import { report } from "../harness/report.js";

async function answer(response, greeting) {
  await undefined;
  response.end(greeting());
}

const LISTENERS = {
  async verano() {
    class GreetingComponent extends singleton(() => "Hello") {}
    const context = new VrAppContext([], { env: {} });
    await context.start(GreetingComponent);
    const scope = requestScope(context);
    const greeting = () => context.get(GreetingComponent);
    return (request, response) => scope(request, response, () => answer(response, greeting));
  },

  /** What any scope that follows `await` must pay: an AsyncLocalStorage round each request, which nothing reads. */
  storage() {
    const storage = new AsyncLocalStorage();
    const greeting = () => "Hello";
    return (request, response) => storage.run(request, () => answer(response, greeting));
  },
};

const server = createServer(await LISTENERS[process.argv[2]]());
await once(server.listen(0, "127.0.0.1"), "listening");
report(`http://127.0.0.1:${server.address().port}`);

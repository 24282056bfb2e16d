// server.js <verano|canary|hand|storage> <database>: the shop, wired in one of three ways. `canary` is `verano` with a canary.
import { AsyncLocalStorage } from "node:async_hooks";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { AppPropsOf, Given, VrAppContext } from "verano";
import { withCanary } from "../../samples/shop/spec/shop-client.ts";
import { OrderController, ReceiptController } from "../../samples/shop/src/controllers.ts";
import { openEmbedded, openPool } from "../../samples/shop/src/databases.ts";
import { Orders } from "../../samples/shop/src/orders.ts";
import { RegularPricing } from "../../samples/shop/src/pricing.ts";
import { JsonSerializer } from "../../samples/shop/src/serializers.ts";
import { createServer } from "../../samples/shop/src/server.ts";
import { DB_SETTINGS } from "../../samples/shop/src/settings.ts";
import {
  DatabaseComponent,
  LoggerComponent,
  OrdersComponent,
  PricingComponent,
  ServerComponent,
} from "../../samples/shop/src/wiring.ts";
import { report } from "../harness/report.js";

const [wiring, database, ...args] = process.argv.slice(2);

const RESOURCES = new URL("../../samples/shop/resources", import.meta.url);
const ROW = {
  id: 1,
  item: "tea",
  quantity: 2,
  unitCents: 500,
  totalCents: 1000,
  pricing: "regular",
  createdBy: "nobody",
};
const none = { query: async () => ({ rows: [ROW] }), close() {} };
const given = database === "none" ? [new Given(DatabaseComponent, Promise.resolve(none))] : [];
const context = new VrAppContext([...args, "--http.host=127.0.0.1", "--http.port=0", "--log.level=error"], {
  given,
  env: {},
  resources: wiring === "canary" ? resourcesWithCanary() : RESOURCES,
});

function resourcesWithCanary() {
  const folder = mkdtempSync(join(tmpdir(), "shop-bench-"));
  process.once("exit", () => rmSync(folder, { recursive: true }));
  cpSync(RESOURCES, folder, { recursive: true });
  writeFileSync(join(folder, "qualifiers.xml"), withCanary("sale", 'percent="10"'));
  return folder;
}

async function byVerano() {
  await context.start(OrdersComponent, PricingComponent, ServerComponent);
  await context.settled();
  return context.get(ServerComponent).listeningOrigin;
}

/** The context lends only the settings and the logger. It is idle from then on, and so costs nothing. */
async function byHand() {
  const log = context.get(LoggerComponent);
  const open = {
    none: () => none,
    pglite: openEmbedded,
    postgres: () => openPool(new AppPropsOf(context).bind("db", DB_SETTINGS), log),
  };
  const orders = await Orders.open(await open[database]());
  const [pricing, serializer] = [new RegularPricing(), new JsonSerializer()];
  const controllers = [
    new OrderController(
      () => orders,
      () => pricing,
      () => serializer,
      () => "",
      log,
    ),
    new ReceiptController(() => orders),
  ];
  const headers = () => ({ "x-pricing": pricing.name, "x-revision": "0" });
  return createServer({ controllers, log, headers, scope: wiring === "storage" ? bareStorage : undefined }).listen({
    host: "127.0.0.1",
    port: 0,
  });
}

/** What any scope that follows `await` must pay: an AsyncLocalStorage round each request, which nothing reads. */
function bareStorage(server, _options, done) {
  const storage = new AsyncLocalStorage();
  server.addHook("onRequest", (request, _reply, next) => storage.run(request, next));
  done();
}
bareStorage[Symbol.for("skip-override")] = true;

report(await (["verano", "canary"].includes(wiring) ? byVerano() : byHand()));

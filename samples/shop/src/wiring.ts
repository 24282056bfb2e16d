import type { FastifyInstance } from "fastify";
import { destination, type Logger, pino } from "pino";
import {
  type AppContext,
  type BuildTools,
  Given,
  NotWire,
  PinnedWire,
  ProfileWire,
  QualifierWire,
  scoped,
  singleton,
  transient,
  VrCloseableInstance,
  VrComponent,
  VrInstance,
} from "verano";
import { fastifyScope, stopServer } from "verano/web";
import {
  type Controller,
  OperatorController,
  OrderController,
  ReceiptController,
  VitalsController,
} from "./controllers.ts";
import { type Database, openEmbedded, openPool } from "./databases.ts";
import { Orders } from "./orders.ts";
import { ClearancePricing, type Pricing, RegularPricing, SalePricing } from "./pricing.ts";
import { CsvSerializer, JsonSerializer, type Serializer } from "./serializers.ts";
import { createServer } from "./server.ts";
import { DB_SETTINGS, HTTP_SETTINGS, LOG_SETTINGS } from "./settings.ts";

const PROD = new ProfileWire("prod");

/** Pinned, as the server keeps its children. */
export class RootLoggerComponent extends singleton<Logger>(
  // Synchronous, so that the last lines before an exit keep their order.
  new VrInstance(({ props }) => pino(props.bind("log", LOG_SETTINGS), destination({ sync: true })), new PinnedWire()),
) {}

/** A logger that names the component it was made for. */
export class LoggerComponent extends transient<Logger>(({ get, consumer }) =>
  get(RootLoggerComponent).child({ component: consumer }),
) {}

/** Gives the database a probe, which the start, each swap and `/ready` run. */
function probed(database: Database, { onCheck }: BuildTools): Database {
  onCheck(() => database.query("SELECT 1"));
  return database;
}

export class DatabaseComponent extends singleton<Promise<Database>>(
  new VrCloseableInstance(
    async (build) => probed(await openPool(build.props.bind("db", DB_SETTINGS), build.get(LoggerComponent)), build),
    PROD,
  ),
  // Pinned, as a new one would be empty.
  new VrCloseableInstance(async (build) => probed(await openEmbedded(), build), new NotWire(PROD), new PinnedWire()),
) {}

export class OrdersComponent extends singleton(async ({ get }) => Orders.open(await get(DatabaseComponent))) {}

export class PricingComponent extends singleton<Pricing>(
  new VrInstance(() => new RegularPricing(), new QualifierWire("regular")),
  new VrInstance(() => new SalePricing(), new QualifierWire("sale")),
  new VrInstance(() => new ClearancePricing(), new QualifierWire("clearance")),
) {}

export class SerializerComponent extends singleton<Serializer>(
  new VrInstance(() => new JsonSerializer(), new QualifierWire("json")),
  new VrInstance(() => new CsvSerializer(), new QualifierWire("csv")),
) {}

/** The property `revision`, less the characters that a header cannot hold. */
export class RevisionComponent extends singleton(({ props }) => props.value("revision", "0").replace(/[^ -~]/g, "?")) {}

/** Empty if there is none, which turns the operator's page off. */
export class OperatorTokenComponent extends singleton(({ props }) => props.secret("operator.token", "")) {}

/** The server gives it to each request's scope. */
export class RequestIdComponent extends scoped<string>() {}

/** The controllers hold components and ask them in each request, so a swap replaces the objects and leaves the routes. */
export class ControllerComponent extends VrComponent<Controller> {
  constructor(context: AppContext) {
    const repository = new OrdersComponent(context);
    const orders = () => repository.ready();
    const pricing = () => context.get(PricingComponent);
    const serializer = () => context.get(SerializerComponent);
    const requestId = () => context.get(RequestIdComponent);
    const operatorToken = () => context.get(OperatorTokenComponent).reveal();
    super(
      context,
      new VrInstance(() => new OrderController(orders, pricing, serializer, requestId, context.get(LoggerComponent))),
      new VrInstance(() => new ReceiptController(orders)),
      new VrInstance(() => new VitalsController(context)),
      new VrInstance(() => new OperatorController(context, operatorToken)),
    );
  }
}

/** Pinned, as it owns a port. */
export class ServerComponent extends singleton<FastifyInstance>(
  new VrInstance(({ get, props, context, onStart, onStop, onClose }) => {
    const address = props.bind("http", HTTP_SETTINGS);
    const server = createServer({
      controllers: new ControllerComponent(context).all(),
      log: get(LoggerComponent),
      scope: fastifyScope(context, {
        given: (request) => [new Given(RequestIdComponent, request.id)],
        // The shop has no login, so it takes the client's word. A request with no user gets no canary.
        subject: (request) => request.headers["x-user"]?.toString() || undefined,
      }),
      headers: () => ({ "x-pricing": get(PricingComponent).name, "x-revision": get(RevisionComponent) }),
    });
    onStart(() => server.listen(address));
    onStop(() => stopServer(server.server));
    onClose(() => server.close());
    return server;
  }, new PinnedWire()),
) {}

import { createHash, timingSafeEqual } from "node:crypto";
import type { FastifyInstance, FastifyReply } from "fastify";
import type { Logger } from "pino";
import { z } from "zod";
import type { Order, Orders } from "./orders.ts";
import type { Pricing } from "./pricing.ts";
import { accepted, Refusal } from "./refusal.ts";
import type { Serializer } from "./serializers.ts";

// PostgreSQL stores neither a NUL nor half a surrogate pair. The limits keep every id and total an exact number.
const ITEM = z
  .string()
  .min(1)
  .max(200)
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, "expected printable text");
const DIGITS = z
  .string()
  .regex(/^\d{1,15}$/, "expected 1 to 15 digits")
  .transform(Number);
const BODY = z.object({
  item: ITEM,
  quantity: z.int().min(1).max(1_000_000),
  unitCents: z.int().min(0).max(1_000_000_000),
});
const LIMIT = DIGITS.pipe(z.int().min(1).max(1000));
const QUERY = z.object({ item: parameter(ITEM), limit: parameter(LIMIT) });
const PATH = z.object({ id: DIGITS });

/** Adds routes to the server. Routes last as long as the server, so what may change comes as a function, called in each request. */
export interface Controller {
  route(server: FastifyInstance): void;
}

export class OrderController implements Controller {
  private readonly orders: () => Orders;
  private readonly pricing: () => Pricing;
  private readonly serializer: () => Serializer;
  private readonly requestId: () => string;
  private readonly log: Logger;

  constructor(
    orders: () => Orders,
    pricing: () => Pricing,
    serializer: () => Serializer,
    requestId: () => string,
    log: Logger,
  ) {
    this.orders = orders;
    this.pricing = pricing;
    this.serializer = serializer;
    this.requestId = requestId;
    this.log = log;
  }

  route(server: FastifyInstance): void {
    server.post("/orders", async (request, reply) => {
      const { item, quantity, unitCents } = accepted("body", BODY, request.body);
      const pricing = this.pricing();
      const totalCents = pricing.totalCents(quantity, unitCents);
      const order = await this.orders().add({ item, quantity, unitCents, totalCents, pricing: pricing.name });
      this.log.debug({ requestId: this.requestId(), id: order.id }, "order placed");
      return this.serialized(reply.code(201).header("location", `/orders/${order.id}`), order);
    });
    server.get("/orders", async (request, reply) => {
      const { item, limit = 20 } = accepted("query", QUERY, request.query);
      return this.serialized(reply, await this.orders().latest(limit, item));
    });
    server.get("/orders/:id", async (request, reply) =>
      this.serialized(reply, await orderAt(request.params, this.orders())),
    );
  }

  private serialized(reply: FastifyReply, orders: Order | Order[]): string {
    const serializer = this.serializer();
    reply.type(serializer.contentType);
    return serializer.serialize(orders);
  }
}

export class ReceiptController implements Controller {
  private readonly orders: () => Orders;

  constructor(orders: () => Orders) {
    this.orders = orders;
  }

  route(server: FastifyInstance): void {
    server.get("/orders/:id/receipt", async (request, reply) => {
      const { id, item, quantity, unitCents, totalCents, pricing } = await orderAt(request.params, this.orders());
      reply.type("application/octet-stream").header("content-disposition", `attachment; filename="receipt-${id}.txt"`);
      return Buffer.from(
        `Order ${id}\n${quantity} × ${item} at ${money(unitCents)}\nTotal (${pricing}): ${money(totalCents)}\n`,
      );
    });
  }
}

/** What the application can tell of itself. */
export interface Vitals {
  health(): Promise<{ readonly ok: boolean }>;
  status(): object;
  describe(): object;
}

/** The routes for a load balancer and for operators. */
export class VitalsController implements Controller {
  private readonly vitals: Vitals;

  constructor(vitals: Vitals) {
    this.vitals = vitals;
  }

  route(server: FastifyInstance): void {
    server.get("/ready", async (_request, reply) => {
      const health = await this.vitals.health();
      return reply.code(health.ok ? 200 : 503).send(health);
    });
    server.get("/status", () => this.vitals.status());
  }
}

/** The operator's page. It is there only while a token is set, and only for those who send that token. */
export class OperatorController implements Controller {
  private readonly vitals: Vitals;
  private readonly token: () => string;

  constructor(vitals: Vitals, token: () => string) {
    this.vitals = vitals;
    this.token = token;
  }

  route(server: FastifyInstance): void {
    server.get("/operator", (request, reply) => {
      const token = this.token();
      if (token === "") return reply.callNotFound();
      if (!isSameText(request.headers.authorization ?? "", `Bearer ${token}`)) {
        reply.header("www-authenticate", "Bearer");
        throw new Refusal(401, "authorization: expected Bearer and the value of operator.token");
      }
      return reply
        .header("cache-control", "no-store")
        .send({ ...this.vitals.describe(), status: this.vitals.status() });
    });
  }
}

/** Compares digests, so that the time it takes tells nothing of either text. */
function isSameText(a: string, b: string): boolean {
  const digest = (text: string) => createHash("sha256").update(text).digest();
  return timingSafeEqual(digest(a), digest(b));
}

/** A query parameter that may be left out or blank. */
function parameter<T>(schema: z.ZodType<T>) {
  return z.preprocess((value) => (value === "" ? undefined : value), schema.optional()).optional();
}

async function orderAt(path: unknown, orders: Orders): Promise<Order> {
  const { id } = accepted("path", PATH, path);
  const order = await orders.find(id);
  if (order === undefined) throw new Refusal(404, `There is no order ${id}`);
  return order;
}

function money(cents: number): string {
  return (cents / 100).toFixed(2);
}

import { disagreementOfRead, disagreementOfWrite } from "./agreement.ts";
import { Connection } from "./connection.ts";

export const CONNECTIONS = 64;
export const USERS_PER_CONNECTION = 25;

/**
 * Customers, each of whom writes an order and reads it back, over and over, on one connection until that is lost. Each goes
 * round some users of its own, so the requests of one user never overlap.
 */
export class Load {
  #editor;
  #connections;
  #customers;
  #stopped = false;
  requests = 0;
  /** The round that each customer is in. */
  rounds = [];
  /** The item of each order that got a 201, by id. No two orders have the same item. */
  acknowledged = new Map();
  /** The revisions that replies have shown. */
  revisions = new Set();
  /** By user, the `x-pricing` of each reply, in order. Repeats in a row are noted once. */
  rules = new Map();
  /** `{ request, user, status, reason }`, with no status where no reply came. */
  failures = [];
  mixed = [];

  constructor(url, editor, connections = CONNECTIONS) {
    this.#editor = editor;
    this.#connections = Array.from({ length: connections }, () => new Connection(url));
    this.#customers = Promise.all(this.#connections.map((connection, number) => this.#shop(connection, number)));
  }

  sockets() {
    return this.#connections.reduce((sum, { sockets }) => sum + sockets, 0);
  }

  /** Resolves once the open requests have ended. */
  async stop() {
    this.#stopped = true;
    await this.#customers;
  }

  async #shop(connection, customer) {
    let request;
    try {
      for (let round = 0; !this.#stopped; round++) {
        this.rounds[customer] = round;
        const wanted = { item: `tea-${customer}-${round}`, quantity: 1 + (round % 7), unitCents: 101 + customer };
        const user = `user-${customer}-${round % USERS_PER_CONNECTION}`;
        request = `write-${wanted.item}`;
        const written = await this.#ask(connection, 201, "POST", "/orders", { request, user }, wanted);
        if (!written) continue;
        this.acknowledged.set(String(written.order.id), wanted.item);
        this.#note(request, disagreementOfWrite(this.#editor, written.headers, written.order, wanted));

        request = `read-${wanted.item}`;
        const read = await this.#ask(connection, 200, "GET", written.headers.location, { request, user });
        if (read) this.#note(request, disagreementOfRead(this.#editor, read.headers, read.order, written.order));
      }
    } catch (error) {
      this.failures.push({ request, reason: error.code ?? error.message });
    } finally {
      connection.close();
    }
  }

  async #ask(connection, expected, method, path, { request, user }, json) {
    this.requests++;
    const { status, headers, body } = await connection.send(method, path, request, json, user);
    const rules = this.rules.get(user) ?? [];
    if (rules.at(-1) !== headers["x-pricing"]) this.rules.set(user, [...rules, headers["x-pricing"]]);
    if (status !== expected) {
      this.failures.push({ request, user, status, reason: body });
      return undefined;
    }
    if (headers["x-request-id"] !== request) this.#note(request, `answered as ${headers["x-request-id"]}`);
    this.revisions.add(headers["x-revision"]);
    return { headers, order: JSON.parse(body) };
  }

  #note(request, disagreement) {
    if (disagreement) this.mixed.push(`${request}: ${disagreement}`);
  }
}

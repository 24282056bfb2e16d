import { expect } from "chai";
import { createSchema, createYoga } from "graphql-yoga";
import { once } from "node:events";
import { createServer } from "node:http";
import { requestScope } from "../../src/web/index.js";
import { gate } from "../support/worlds.js";
import { listening, Session, turns, webContext } from "./servers.js";

describe("The scope of a request to graphql-yoga, whose client hangs up", () => {
  /** Hangs up while a resolver is at work. `serve(yoga, request, response)` hands the request over. */
  async function hangUp(options, serve) {
    const { context, warnings } = webContext();
    const [entered, resume] = [gate(), gate()];
    const slow = () => (entered.open(context.get(Session)), resume.promise);
    const schema = createSchema({ typeDefs: "type Query { slow: String }", resolvers: { Query: { slow } } });
    const [yoga, scope] = [createYoga({ schema }), requestScope(context, options)];
    const server = createServer((request, response) => scope(request, response, () => serve(yoga, request, response)));
    const socket = (await listening(server)).dial("GET /graphql?query={slow} HTTP/1.1\r\nHost: x\r\n\r\n");
    const [, response] = await once(server, "request");
    const session = await entered.promise;
    socket.destroy();
    await once(response, "close");
    return { session, resume, warnings };
  }

  it("ends with the resolver, if the response is ended after yoga as the docs say", async () => {
    const { session, resume, warnings } = await hangUp({}, async (yoga, request, response) => {
      await yoga(request, response);
      if (response.destroyed) response.end();
    });
    await turns();
    expect(session.open).to.equal(true);
    resume.open("late");
    await session.closed;
    expect(warnings).to.eql([]);
  });

  it("otherwise ends at hangUpMs, with a warning", async () => {
    const { session, resume, warnings } = await hangUp({ hangUpMs: 100 }, (yoga, ...exchange) => yoga(...exchange));
    resume.open("late");
    await session.closed;
    expect(warnings.map(({ code }) => code)).to.eql(["CLOSED"]);
  });
});

import { createAdaptorServer } from "@hono/node-server";
import { expect } from "chai";
import { Hono } from "hono";
import { Given } from "../../src/index.js";
import { gate } from "../support/worlds.js";
import { Db, Id, listening, Session, webContext } from "./servers.js";

describe("context.scope as a middleware of Hono", () => {
  it("gives a request its values and one generation, and closes its objects", async () => {
    const { context, edit } = webContext();
    const [entered, resume] = [gate(), gate()];
    const app = new Hono();
    app.use((c, next) => context.scope(next, { name: "request", given: [new Given(Id, c.req.header("x-id"))] }));
    app.post("/", async (c) => {
      const { n } = await c.req.json();
      entered.open(context.get(Session));
      await resume.promise;
      return c.text(`${context.get(Id)} ${n} ${context.get(Db).url}`);
    });
    const server = await listening(createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false }));
    const ask = async (id) => (await server.ask({ method: "POST", headers: { "x-id": id }, body: '{"n":1}' })).body;

    const first = ask("first");
    const session = await entered.promise;
    await edit({ props: { url: "b" } });
    expect(session.open).to.equal(true);
    resume.open();
    expect([await first, await ask("second")]).to.eql(["first 1 a", "second 1 b"]);
    expect(session.open).to.equal(false);
  });
});

import { expect } from "chai";
import { AsyncLocalStorage } from "node:async_hooks";
import { hasSubscribers } from "node:diagnostics_channel";
import { once } from "node:events";
import { connect, constants } from "node:http2";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { fastifyScope } from "../../src/web/index.js";
import { gate, nextEvent } from "../support/worlds.js";
import { fastifyApp, get, Id, listening, post, Session, turn, turns, webContext } from "./servers.js";

describe("fastifyScope", () => {
  let context, given, entered;
  beforeEach(() => {
    ({ context, given } = webContext());
    entered = gate();
  });

  /** The plugin is not awaited, so the route is declared before it loads. */
  function appWith(handler, options) {
    const app = fastifyApp(options);
    app.register(fastifyScope(context, { given }));
    return app.all("/", (request, reply) => {
      entered.open({ session: context.get(Session), gone: once(reply.raw, "close") });
      return handler(request, reply);
    });
  }
  const echo = async ({ body }) => `${context.get(Id)} ${body.n}`;
  const headers = { "x-id": "a", "content-type": "application/json" };

  it("covers inject, and the onResponse hook", async () => {
    const seen = gate();
    const app = appWith(echo).addHook("onResponse", async () =>
      seen.open([context.get(Id), context.get(Session).open]),
    );
    expect((await app.inject({ method: "POST", url: "/", headers, body: '{"n":1}' })).body).to.equal("a 1");
    expect(await seen.promise).to.eql(["a", true]);
    await (
      await entered.promise
    ).session.closed;
  });

  it("leaves onResponse in a storage that a later hook has entered", async () => {
    const [storage, seen] = [new AsyncLocalStorage(), gate()];
    const app = appWith(async () => "x")
      .addHook("onRequest", (_request, _reply, next) => storage.run("span", next))
      .addHook("onResponse", async () => seen.open([storage.getStore(), context.get(Id)]));
    await (await listening((await app.ready()).server)).ask();
    expect(await seen.promise).to.eql(["span", "none"]);
    storage.disable();
  });

  it("stops listening to Fastify's diagnostics when the server closes", async () => {
    const heard = () => hasSubscribers("tracing:fastify.request.handler:asyncEnd");
    const app = await appWith(echo).ready();
    expect(heard()).to.equal(true);
    await app.close();
    expect(heard()).to.equal(false);
  });

  it("ends the scope at drainMs when the client hung up before Fastify began to read the body", async () => {
    ({ context, given } = webContext({ drainMs: 20 }));
    const app = appWith(echo).addHook("preParsing", async (_request, reply) => {
      entered.open(context.get(Session));
      await once(reply.raw, "close").then(turn);
    });
    const warning = nextEvent(context, "warning");
    const socket = (await listening((await app.ready()).server)).dial(`${post(9)}{`);
    const session = await entered.promise;
    socket.destroy();
    expect((await warning).code).to.equal("CLOSED");
    await session.closed;
  });

  for (const method of ["POST", "HEAD"]) {
    it(`covers a ${method} over HTTP/2`, async () => {
      const { port } = await listening(
        (await appWith(method === "POST" ? echo : () => "x", { http2: true }).ready()).server,
      );
      const client = connect(`http://127.0.0.1:${port}`);
      const stream = client.request({ ":method": method, ...headers });
      if (method === "POST") stream.end('{"n":1}');
      expect(await text(stream)).to.equal(method === "POST" ? "a 1" : "");
      await (
        await entered.promise
      ).session.closed;
      client.destroy();
    });
  }

  for (const http2 of [false, true]) {
    describe(`over ${http2 ? "HTTP/2" : "HTTP/1"}`, () => {
      /** Sends a request, and gives the client's stream. */
      async function call(app) {
        const server = await listening((await app.ready()).server);
        if (!http2) return server.dial(get());
        return connect(`http://127.0.0.1:${server.port}`)
          .on("error", () => undefined)
          .request()
          .on("error", () => undefined);
      }
      async function* endless() {
        for (;;) yield await turn().then(() => Buffer.from("more"));
      }
      const bodies = {
        "a stream": () => Readable.from(endless()),
        "a web stream": () => Readable.toWeb(Readable.from(endless())),
        "a Response": () => new Response(Readable.toWeb(Readable.from(endless()))),
      };
      const handlers = {
        "returns a value": (work) => work.then(() => "late"),
        "returns nothing": (work) => work,
        throws: (work) => work.then(() => Promise.reject(new Error("broken"))),
        "sends from a callback": (work, reply) => void work.then(() => void reply.send("late")),
        "returns the reply and sends from a callback": async (work, reply) => (
          void work.then(() => void reply.send("late")),
          reply
        ),
        ...Object.fromEntries(
          Object.entries(bodies).map(([kind, body]) => [`returns ${kind}`, (work) => work.then(body)]),
        ),
      };

      async function expectHeldUntil(work, app) {
        const client = await call(app);
        const { session, gone } = await entered.promise;
        client.destroy();
        await gone;
        await turns();
        expect(session.open).to.equal(true);
        work.open();
        await session.closed;
      }

      for (const [does, handler] of Object.entries(handlers)) {
        it(`ends the scope when a handler ${does} after a hang-up, and no sooner`, async () => {
          const work = gate();
          await expectHeldUntil(
            work,
            appWith((_request, reply) => handler(work.promise, reply), { http2 }),
          );
        });
      }

      it("keeps the scope for an onSend hook after a hang-up", async () => {
        const work = gate();
        await expectHeldUntil(
          work,
          appWith(async () => "early", { http2 }).addHook("onSend", () => work.promise),
        );
      });

      for (const [kind, body] of Object.entries(bodies)) {
        it(`ends the scope when the client hangs up on ${kind}`, async () => {
          const client = await call(appWith(async () => body(), { http2 }));
          await once(client, "data");
          const { session } = await entered.promise;
          expect(session.open).to.equal(true);
          if (http2) client.close(constants.NGHTTP2_CANCEL);
          else client.destroy();
          await session.closed;
        });
      }

      it("ends the scope within drainMs when the client drops a stream with no error code", async () => {
        ({ context, given } = webContext({ drainMs: 20 }));
        const client = await call(appWith(async () => bodies["a stream"](), { http2 }));
        await once(client, "data");
        const { session } = await entered.promise;
        client.destroy();
        await session.closed;
        expect(session.open).to.equal(false);
      });

      it("holds the onResponse hook in the scope", async () => {
        const seen = gate();
        (
          await call(appWith(() => "x", { http2 }).addHook("onResponse", async () => seen.open(context.get(Session))))
        ).resume();
        expect(await seen.promise).to.equal((await entered.promise).session);
      });
    });
  }
});

import { expect } from "chai";
import compression from "compression";
import { AsyncLocalStorage } from "node:async_hooks";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { Readable, Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { Given, VrScopedComponent } from "../../src/index.js";
import { fastifyScope, requestScope } from "../../src/web/index.js";
import { component, gate, nextEvent, rejection, thrown } from "../support/worlds.js";
import { Db, get, Id, post, servers, Session, turn, turns, webContext } from "./servers.js";

const User = component("User", () => [], VrScopedComponent);
const Visitor = component("Visitor", () => [() => "guest"], VrScopedComponent);
const Cart = Object.assign(
  component("Cart", () => [() => ({})], VrScopedComponent),
  { scope: "request" },
);

for (const [name, start] of Object.entries(servers)) {
  describe(`The scope of a request to ${name}`, () => {
    let context, edit, given, warnings, entered;
    const begin = (options) => ({ context, edit, given, warnings } = webContext(options));
    beforeEach(() => {
      begin();
      entered = gate();
    });

    const note = (request, response, next) => {
      entered.open({
        request,
        response,
        session: context.get(Session),
        gone: new Promise((resolve) => response.on("close", resolve)),
      });
      next();
    };
    const serve = (handler, { before = [], after = [] } = {}) =>
      start([...before, [context, { given }], note, ...after], handler);
    const sendId = ({ send }) => send(`<${context.get(Id)}>`);
    const ended = async () => {
      await (
        await entered.promise
      ).session.closed;
      expect(warnings).to.eql([]);
    };
    const ownParser = (request, _response, next) => request.on("end", () => next()).resume();

    it("is named request", async () => {
      const server = await serve(({ send }) =>
        send(String(context.scope(() => context.get(Cart)) === context.get(Cart))),
      );
      expect((await server.ask()).body).to.equal("true");
    });

    it("has what was given for it, among concurrent requests", async () => {
      const all = gate();
      let count = 0;
      const server = await serve(async (exchange) => {
        if (++count === 3) all.open();
        await all.promise;
        sendId(exchange);
      });
      const replies = await Promise.all(["a", "b", "c"].map((id) => server.ask({ headers: { "x-id": id } })));
      expect(replies.map(({ body }) => body)).to.eql(["<a>", "<b>", "<c>"]);
    });

    for (const [parser, type, after] of [
      ["the usual", undefined, []],
      ["a hand-written", "text/x-own", [ownParser]],
    ]) {
      it(`survives ${parser} parser of a body that comes in several packets`, async () => {
        const server = await serve(({ body, send }) => send(`<${context.get(Id)} ${body?.n}>`), { after });
        const socket = server.dial(`${post(7, type)}{"n`);
        await entered.promise;
        await turns();
        socket.write('":1}');
        expect(await socket.until(">")).to.include(type ? "<poster undefined>" : "<poster 1>");
        await ended();
      });
    }

    let stop;
    const listeners = {
      "outside every scope": (listen) => listen(),
      "inside a scope": (listen) => {
        const server = gate();
        void context.scope(async () => (server.open(await listen()), stop.promise), {
          given: [new Given(Visitor, "admin")],
        });
        return server.promise;
      },
      "inside a factory": (listen) => {
        const server = gate();
        void context.get(component("Server", () => [async () => (server.open(await listen()), stop.promise)]));
        return server.promise;
      },
    };
    for (const [where, around] of Object.entries(listeners)) {
      it(`is its own on a kept-alive and a pipelined socket, if the server began to listen ${where}`, async () => {
        stop = gate();
        const [sessions, users, last] = [new Set(), new Set(), gate()];
        const handler = async (exchange) => {
          sessions.add(context.get(Session));
          users.add(context.get(Visitor));
          if (sessions.size === 22) last.open();
          if (sessions.size > 2) await last.promise;
          sendId(exchange);
        };
        try {
          const socket = (await around(() => serve(handler))).dial(get(0));
          await socket.until("<0>");
          socket.write(get(1));
          await socket.until("<1>");
          const ids = Array.from({ length: 22 }, (_, id) => id);
          socket.write(
            ids
              .slice(2)
              .map((id) => get(id))
              .join(""),
          );
          expect((await socket.until("<21>")).match(/<\d+>/g)).to.eql(ids.map((id) => `<${id}>`));
          expect([...users]).to.eql(["guest"]);
          await Promise.all([...sessions].map(({ closed }) => closed));
        } finally {
          stop.open();
        }
      });
    }

    it("keeps its generation through a swap, while the next request sees the new one", async () => {
      const [old, resume] = [context.get(Db), gate()];
      const server = await serve(async ({ send }) => {
        if (context.get(Id) === "slow") await resume.promise;
        send(`${context.get(Db).url} ${context.get(Db).open}`);
      });
      const slow = server.ask({ headers: { "x-id": "slow" } });
      await entered.promise;
      await edit({ props: { url: "b" } });
      expect((await server.ask()).body).to.equal("b true");
      resume.open();
      expect((await slow).body).to.equal("a true");
      await old.closed;
    });

    const streams = {
      pipe: (chunks, { send }) => send(Readable.from(chunks)),
      pipeline: (chunks, { response }) => pipeline(Readable.from(chunks), response).catch(() => undefined),
      "pipeline from an async generator": (chunks, { response }) =>
        pipeline(chunks, response).catch(() => response.destroy()),
      "a web stream": (chunks, { response }) =>
        Readable.toWeb(Readable.from(chunks))
          .pipeTo(Writable.toWeb(response))
          .catch(() => response.destroy()),
    };
    for (const [kind, stream] of Object.entries(streams)) {
      it(`lasts through a reply streamed by ${kind}`, async () => {
        async function* chunks() {
          for (let count = 0; count < 3; count++)
            yield await turn().then(() => `${context.get(Session).open} `.padEnd(100_000));
        }
        const server = await serve((exchange) => stream(chunks(), exchange));
        expect((await server.ask()).body.trim().split(/ +/)).to.eql(["true", "true", "true"]);
        await ended();
      });

      it(`ends when the client hangs up on a reply streamed by ${kind}`, async () => {
        async function* chunks() {
          for (;;) yield await turn().then(() => "more");
        }
        const socket = (await serve((exchange) => stream(chunks(), exchange))).dial(get());
        await socket.until("more");
        socket.destroy();
        await ended();
      });
    }

    it("ends when the handler throws", async () => {
      const server = await serve(() => Promise.reject(new Error("broken")));
      expect((await server.ask()).status).to.equal(500);
      await ended();
    });

    for (const hangsUp of [false, true]) {
      it(`ends when the handler throws after the headers${hangsUp ? " and a hang-up" : ""}`, async () => {
        const fail = gate();
        const socket = (
          await serve(({ response, send }) => {
            if (name !== "Fastify") return (response.write("first"), fail.promise);
            send(
              Readable.from(
                (async function* () {
                  yield "first";
                  await fail.promise;
                })(),
              ),
            );
          })
        ).dial(get());
        await socket.until("first");
        if (hangsUp) await (socket.destroy(), (await entered.promise).gone);
        fail.fail(new Error("broken"));
        await ended();
      });
    }

    /** A handler that waits for `resume`, and then tells `seen` whether its objects are open. */
    function slowHandler() {
      const [resume, seen] = [gate(), gate()];
      const handler = async ({ send }) => {
        await resume.promise;
        seen.open(context.get(Session).open);
        send("late");
      };
      const expectWaitedFor = async () => {
        await turns();
        expect((await entered.promise).session.open).to.equal(true);
        resume.open();
        expect(await seen.promise).to.equal(true);
        await ended();
      };
      return { handler, expectWaitedFor };
    }

    const hangUps = {
      "the client closes the socket": (socket) => socket.destroy(),
      "the client resets the socket": (socket) => socket.resetAndDestroy(),
      "the server destroys the socket from outside": (_socket, request) => request.socket.destroy(),
    };
    for (const [how, hangUp] of Object.entries(hangUps)) {
      it(`waits for the handler when ${how}`, async () => {
        const { handler, expectWaitedFor } = slowHandler();
        const socket = (await serve(handler)).dial(get());
        const { request, gone } = await entered.promise;
        hangUp(socket, request);
        await gone;
        await expectWaitedFor();
      });
    }

    it("waits for the handler when a timeout that it has set closes the socket", async () => {
      const { handler, expectWaitedFor } = slowHandler();
      (await serve((exchange) => (exchange.response.setTimeout(1), handler(exchange)))).dial(get());
      await (
        await entered.promise
      ).gone;
      await expectWaitedFor();
    });

    it("waits for a handler whose writes fail", async () => {
      const { handler, expectWaitedFor } = slowHandler();
      const socket = (
        await serve(async (exchange) => {
          const { response } = exchange;
          socket.resetAndDestroy();
          for (; !response.destroyed; await turn()) response.write("more");
          await handler({ send: () => response.end() });
        })
      ).dial(get());
      await (
        await entered.promise
      ).gone;
      await expectWaitedFor();
    });

    it("waits for the handler when the client hung up before the middleware", async () => {
      const { handler, expectWaitedFor } = slowHandler();
      const late = (_request, response, next) => (response.on("close", () => setImmediate(next)), socket.destroy());
      const socket = (await serve(handler, { before: [late] })).dial(get());
      await entered.promise;
      await expectWaitedFor();
    });

    it("ends when the client hangs up in the middle of the body", async () => {
      const socket = (await serve(sendId)).dial(`${post(100)}{`);
      await entered.promise;
      socket.destroy();
      await ended();
    });

    it("ends for each pipelined request, queued or answered, after a hang-up", async () => {
      const [sessions, all, resume] = [[], gate(), gate()];
      const socket = (
        await serve(async ({ send }) => {
          if (sessions.push(context.get(Session)) === 3) all.open();
          if (context.get(Id) === "slow") await resume.promise;
          send("done");
        })
      ).dial(get("slow") + get("quick") + get("slow"));
      await all.promise;
      socket.destroy();
      await sessions[1].closed;
      await turns();
      expect(sessions.map(({ open }) => open)).to.eql([true, false, true]);
      resume.open();
      await Promise.all(sessions.map(({ closed }) => closed));
    });

    it("ends with a warning drainMs after a hang-up, if the response is never ended", async () => {
      begin({ drainMs: 20 });
      const warning = nextEvent(context, "warning");
      const socket = (await serve(() => gate().promise)).dial(get());
      const { session } = await entered.promise;
      socket.destroy();
      expect((await warning).message).to.include("hung up 20 ms ago");
      await session.closed;
    });

    it("waits for hangUpMs instead, if that is given", async () => {
      const warning = nextEvent(context, "warning");
      const socket = (await start([[context, { hangUpMs: 15 }], note], () => gate().promise)).dial(get());
      const { session } = await entered.promise;
      socket.destroy();
      expect((await warning).message).to.match(/hung up 15 ms ago.*raise hangUpMs/);
      await session.closed;
    });

    it("waits for the handler if hangUpMs is Infinity", async () => {
      begin({ drainMs: 0 });
      const { handler, expectWaitedFor } = slowHandler();
      const socket = (await start([[context, { hangUpMs: Infinity }], note], handler)).dial(get());
      const { gone } = await entered.promise;
      socket.destroy();
      await gone;
      // A timer that had overflowed would fire before this one.
      await new Promise((resolve) => setTimeout(resolve, 5));
      await expectWaitedFor();
    });

    for (const where of ["before", "after"]) {
      it(`ends at a hang-up while compression, ${where} it, is still writing an ended response`, async () => {
        const noise = randomBytes(12_000_000).toString("base64");
        const handler = ({ response, send }) => (response.setHeader("content-type", "text/plain"), send(noise));
        const server = await serve(handler, { [where]: [compression({ level: 0 })] });
        const socket = server.dial("GET / HTTP/1.1\r\nHost: x\r\nAccept-Encoding: gzip\r\n\r\n");
        await socket.until("gzip");
        socket.destroy();
        await ended();
        expect((await entered.promise).response.writableEnded).to.equal(false);
      });

      it(`leaves another library's storage, entered ${where} it, as it is without Verano`, async () => {
        const storage = new AsyncLocalStorage();
        const trace = (_request, _response, next) => storage.run("span", next);
        async function seenBehind(steps) {
          const [seen, closed] = [{}, gate()];
          const server = await start(steps, ({ response, send }) => {
            response.on("finish", () => (seen.finish = storage.getStore()));
            response.on("close", () => closed.open((seen.close = storage.getStore())));
            send("done");
          });
          await Promise.all([server.ask(), closed.promise]);
          return seen;
        }
        const plain = await seenBehind([trace]);
        expect(plain.finish).to.equal("span");
        expect(await seenBehind(where === "before" ? [trace, [context]] : [[context], trace])).to.eql(plain);
        storage.disable();
      });
    }

    it("holds the listeners of finish and close", async () => {
      const seen = [];
      const server = await serve(({ response, send }) => {
        for (const event of ["finish", "close"])
          response.on(event, () => seen.push([event, context.get(Id), context.get(Session).open]));
        send("done");
      });
      await server.ask();
      await ended();
      expect(seen).to.eql([
        ["finish", "none", true],
        ["close", "none", true],
      ]);
    });

    for (const [options, status] of [
      [{ path: "/missing" }, 404],
      [{ method: "HEAD" }, 200],
    ]) {
      it(`ends after a ${options.method ?? status}`, async () => {
        expect((await (await serve(sendId)).ask(options)).status).to.equal(status);
        await ended();
      });
    }

    it("nests when the middleware runs twice, also round that of another context and before a parser", async () => {
      const other = webContext().context;
      const as = (user) => ({ given: () => [new Given(User, user)] });
      let inner;
      const handler = ({ send }) => (
        (inner = context.get(Session)),
        send(`<${context.get(Id)} ${context.get(User)} ${other.get(User)}>`)
      );
      const socket = (await serve(handler, { after: [[other, as("other")], [context, as("inner")], ownParser] })).dial(
        post(1, "text/x-own"),
      );
      await entered.promise;
      socket.write("x");
      expect(await socket.until("\r\n\r\n")).to.include("<poster inner other>");
      await inner.closed;
      await ended();
    });

    it("does not begin if given throws, or returns something else", async () => {
      for (const [bad, message] of [
        [() => JSON.parse("{"), "JSON"],
        [async () => [], "an array of new Given"],
      ]) {
        const reply = await (await start([[context, { given: bad }]], sendId)).ask();
        expect(reply.status).to.equal(500);
        expect(reply.body).to.include(message);
      }
    });

    it("delays close(), after which a request fails with the reason", async () => {
      const resume = gate();
      const server = await serve(({ send }) => resume.promise.then(() => send(String(context.get(Db).open))));
      const reply = server.ask();
      await entered.promise;
      const closing = context.close();
      await turns();
      resume.open();
      expect((await reply).body).to.equal("true");
      await closing;
      const refused = await server.ask();
      expect(refused.status).to.equal(500);
      expect(refused.body).to.include("closed");
    });

    it("ends when the handler destroys the response", async () => {
      const server = await serve(({ response }) => (response.destroy(), once(response, "close")));
      expect((await rejection(server.ask())).code).to.equal("ECONNRESET");
      await ended();
    });
  });
}

describe("requestScope and fastifyScope", () => {
  it("refuse what is not a context, and bad options", () => {
    const { context } = webContext();
    for (const make of [requestScope, fastifyScope]) {
      for (const args of [[{}], [context, { name: "job" }]]) {
        const error = thrown(() => make(...args));
        expect(error.code).to.equal("BAD_ARGUMENT");
        expect(error.message).to.include(make.name);
      }
      expect(thrown(() => make(context, { given: [] })).message).to.include("given must be a function");
      for (const hangUpMs of [-1, NaN, "5"])
        expect(thrown(() => make(context, { hangUpMs })).message).to.include("hangUpMs must be a number");
    }
  });
});

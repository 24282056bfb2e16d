import { expect } from "chai";
import { once } from "node:events";
import { connect, constants } from "node:http2";
import { connect as connectSocket } from "node:net";
import { PassThrough, Readable } from "node:stream";
import { registryOf } from "../../src/components/registry.js";
import { fastifyScope, requestScope } from "../../src/web/index.js";
import { gate, thrown } from "../support/worlds.js";
import { fastifyApp, get, Id, listening, post, servers, turns, webContext } from "./servers.js";

const FAILED = { total: 1, failed: 1 };
const PASSED = { total: 1, failed: 0 };

describe("Counting failed requests", () => {
  let context, given, warnings, counts, entered, closings;
  beforeEach(() => {
    // Many handlers here never end their response, and closing would wait for them.
    ({ context, given, warnings } = webContext({ drainMs: 20 }));
    counts = registryOf(context, "a spec").graph.scopes.requests.follow();
    entered = gate();
    closings = [];
  });
  afterEach(() => delete performance.now);

  function letPass(ms) {
    const now = performance.now.bind(performance);
    performance.now = () => now() + ms;
  }
  const note = (_request, response, next) => {
    closings.push(new Promise((resolve) => response.on("close", resolve)));
    next();
  };
  /** The counts, once the first response has closed. */
  async function counted() {
    await closings[0];
    await turns();
    return counts;
  }
  const breaking = () =>
    Readable.from(
      (async function* () {
        yield "half";
        await turns();
        throw new Error("broken");
      })(),
    );

  for (const [name, start] of Object.entries(servers)) {
    describe(`of ${name}`, () => {
      const serve = (handler, options) =>
        start([note, [context, { given, ...options }]], (exchange) => {
          entered.open(exchange);
          return handler(exchange);
        });
      const answer =
        (status) =>
        ({ response }) =>
          void response.writeHead(status).end();
      const hang = () => undefined;

      for (const [status, expected] of [
        [200, PASSED],
        [499, PASSED],
        [500, FAILED],
      ]) {
        it(`${expected.failed ? "fails" : "passes"} the status ${status}`, async () => {
          await (await serve(answer(status))).ask();
          expect(await counted()).to.eql(expected);
        });
      }

      for (const [how, cut] of Object.entries({
        "response.destroy()": ({ response }) => response.destroy(),
        "response.destroy() with the error of another connection": ({ response }) =>
          response.destroy(Object.assign(new Error("reset"), { syscall: "read" })),
        "socket.destroy()": ({ request }) => request.socket.destroy(),
        "socket.destroy(error)": ({ request }) => request.socket.destroy(new Error("no")),
        "a timeout": ({ request }) => request.socket.setTimeout(5),
        "an error after the headers": ({ response, send }) => {
          if (name === "Fastify") return send(breaking());
          response.write("half");
          throw new Error("broken");
        },
      })) {
        it(`fails a response that is cut off by ${how}`, async () => {
          (await serve(cut)).dial(get());
          await entered.promise;
          expect(await counted()).to.eql(FAILED);
        });
      }

      for (const hangUp of ["destroy", "resetAndDestroy"]) {
        it(`passes a quick hang-up by ${hangUp}, whatever the handler does next`, async () => {
          const client = (await serve(hang)).dial(get());
          const { response } = await entered.promise;
          client[hangUp]();
          await closings[0];
          response.writeHead(500).destroy();
          expect(await counted()).to.eql(PASSED);
        });

        it(`fails a hang-up by ${hangUp} after a second without headers`, async () => {
          const client = (await serve(hang)).dial(get());
          await entered.promise;
          letPass(1000);
          client[hangUp]();
          expect(await counted()).to.eql(FAILED);
        });

        it(`passes a late hang-up by ${hangUp} in the middle of a download`, async () => {
          const endless = new PassThrough();
          endless.write("half");
          const client = (await serve(({ send }) => send(endless))).dial(get());
          await client.until("half");
          letPass(1000);
          client[hangUp]();
          expect(await counted()).to.eql(PASSED);
        });
      }

      it("passes a late hang-up in the middle of an upload", async () => {
        const client = (await serve(hang)).dial(`${post(10, "text/x-own")}half`);
        await entered.promise;
        letPass(1000);
        client.destroy();
        expect(await counted()).to.eql(PASSED);
      });

      it("passes a request whose client sends nonsense", async () => {
        const client = (await serve(hang)).dial(get());
        await entered.promise;
        client.write("nonsense\r\n\r\n");
        expect(await counted()).to.eql(PASSED);
      });

      for (const [what, close, failed] of [
        ["passes the pipelined requests of a quick hang-up", (client) => client.destroy(), 0],
        ["fails the pipelined requests of a late hang-up", (client) => (letPass(1000), client.destroy()), 2],
        ["fails the pipelined requests that a destroyed socket leaves unanswered", (_, socket) => socket.destroy(), 2],
      ]) {
        it(what, async () => {
          const last = gate();
          const server = await serve(({ request, send }) => {
            if (context.get(Id) === "a") send("<a>");
            if (context.get(Id) === "c") last.open(request.socket);
          });
          const client = server.dial(get("a") + get("b") + get("c"));
          await client.until("<a>");
          close(client, await last.promise);
          await closings[1];
          expect(await counted()).to.eql({ total: 3, failed });
        });
      }

      it("judges a request whose given throws by its response", async () => {
        const server = await serve(hang, {
          given: () => {
            throw new Error("no user");
          },
        });
        expect((await server.ask()).status).to.equal(500);
        expect(await counted()).to.eql(FAILED);
        await context.close();
        expect((await server.ask()).status).to.equal(500);
        expect(counts).to.eql(FAILED);
        expect(warnings).to.eql([]);
      });

      it("counts a request once that passes the middleware twice", async () => {
        await (await start([note, [context], [context]], answer(500))).ask();
        expect(await counted()).to.eql(FAILED);
      });

      for (const [status, expected] of [
        [200, FAILED],
        [503, PASSED],
      ]) {
        it(`lets the option failed overrule the status ${status}, once and in the scope`, async () => {
          const calls = [];
          const failed = (request, response) => {
            calls.push([request.url, context.get(Id), "raw" in request, "raw" in response]);
            return response.statusCode === 200;
          };
          await (await serve(answer(status), { failed })).ask({ headers: { "x-id": "a" } });
          expect(await counted()).to.eql(expected);
          expect(calls).to.eql([["/", "a", name === "Fastify", name === "Fastify"]]);
        });
      }

      it("warns once of a failed that throws, and judges by default", async () => {
        const server = await serve(answer(500), {
          failed: () => {
            throw new Error("oops");
          },
        });
        await server.ask();
        await server.ask();
        expect(await counted()).to.eql({ total: 2, failed: 2 });
        expect(warnings).to.have.length(1);
      });
    });
  }

  it("refuses a failed that is no function", () => {
    for (const scope of [requestScope, fastifyScope])
      expect(thrown(() => scope(context, { failed: 500 })).message).to.match(/failed.*a function, such as/s);
  });

  function appWith(handler, options) {
    const app = fastifyApp(options);
    app.addHook("onRequest", (request, reply, next) => note(request, reply.raw, next));
    app.register(fastifyScope(context));
    app.addContentTypeParser("text/x-own", (_request, _payload, done) => done(null));
    return app.all("/", (request, reply) => {
      entered.open();
      return handler(request, reply);
    });
  }
  const REPLIES = [
    ["passes a reply", () => "ok", PASSED],
    ["passes a streamed reply", () => Readable.from(["o", "k"]), PASSED],
    ["fails an error", () => Promise.reject(new Error("no")), FAILED],
    ["fails a destroyed response", (_request, reply) => void reply.raw.destroy(), FAILED],
    ["fails a stream that breaks", breaking, FAILED],
  ];

  describe("of Fastify's inject", () => {
    for (const [what, handler, expected] of REPLIES) {
      it(what, async () => {
        await appWith(handler)
          .inject("/")
          .catch(() => undefined);
        expect(await counted()).to.eql(expected);
      });
    }
  });

  describe("over HTTP/2", () => {
    async function ask(handler, headers = {}) {
      const app = appWith(handler, { http2: true });
      await app.ready();
      const { port } = await listening(app.server);
      const socket = connectSocket(port, "127.0.0.1");
      const session = connect(`http://127.0.0.1:${port}`, { createConnection: () => socket }).on(
        "error",
        () => undefined,
      );
      const stream = session
        .request(headers)
        .on("error", () => undefined)
        .resume();
      await entered.promise;
      return { socket, session, stream };
    }

    for (const [what, handler, expected] of [
      ...REPLIES,
      ["fails a destroyed socket", ({ raw }) => void raw.socket.destroy(), FAILED],
      ["fails a destroyed session", ({ raw }) => void setImmediate(() => raw.stream.session.destroy()), FAILED],
      ["fails a stream that the handler resets", ({ raw }) => void raw.stream.close(constants.NGHTTP2_CANCEL), FAILED],
    ]) {
      it(what, async () => {
        await ask(handler);
        expect(await counted()).to.eql(expected);
      });
    }

    for (const [how, hangUp] of Object.entries({
      "cancelled stream": ({ stream }) => stream.close(constants.NGHTTP2_CANCEL),
      "closed stream": ({ stream }) => stream.close(),
      "destroyed session": ({ session }) => session.destroy(),
      "session that ends in an error": ({ session }) => session.destroy(new Error("gone")),
      "reset connection": ({ socket }) => socket.resetAndDestroy(),
    })) {
      for (const [ms, expected] of [
        [0, PASSED],
        [1000, FAILED],
      ]) {
        it(`${expected.failed ? "fails" : "passes"} a client's ${how} after ${ms} ms without headers`, async () => {
          const client = await ask(() => undefined);
          letPass(ms);
          hangUp(client);
          expect(await counted()).to.eql(expected);
        });
      }

      it(`passes a client's ${how} in the middle of a download`, async () => {
        const client = await ask((_request, reply) => void reply.raw.write("half"));
        await once(client.stream, "data");
        letPass(1000);
        hangUp(client);
        expect(await counted()).to.eql(PASSED);
      });
    }

    it("passes a late hang-up in the middle of an upload", async () => {
      const { session } = await ask(() => undefined, { ":method": "POST", "content-type": "text/x-own" });
      letPass(1000);
      session.destroy();
      expect(await counted()).to.eql(PASSED);
    });
  });
});

import { EventEmitter, once } from "node:events";
import * as http2 from "node:http2";
import * as net from "node:net";
import { text } from "node:stream/consumers";
import * as tls from "node:tls";
import { expect } from "chai";
import Fastify from "fastify";
import { PinnedWire, singleton, VrInstance } from "verano";
import { recipes } from "./page.js";

const host = "127.0.0.1";
// With a pre-shared key, TLS needs no certificate.
const KEY = Buffer.alloc(32, 7);
const TLS = { ciphers: "PSK+HIGH", maxVersion: "TLSv1.2", ALPNProtocols: ["h2"] };

describe("The recipe of docs/production.md for an HTTP/2 server", () => {
  const sockets = [];
  afterEach(() => sockets.splice(0).forEach((socket) => socket.destroy()));
  const { load, open } = recipes();

  /** `drainMs` is longer than a spec may take, and the clients never leave, so a stop that waits for either fails. */
  async function started(server) {
    const { stopperOf } = await load("An HTTP/2 server");
    const { context } = open("", { drainMs: 600_000 });
    class ServerComponent extends singleton(
      new VrInstance(({ onStart, onStop }) => {
        onStart(() => once(server.listen(0, host), "listening"));
        onStop(stopperOf(server));
        return server;
      }, new PinnedWire()),
    ) {}
    await context.start(ServerComponent);
    const { port } = server.address();
    async function dial() {
      const socket = net.connect(port, host);
      sockets.push(socket);
      await once(server, "connection");
      return socket;
    }
    return { context, dial };
  }

  const sessionOn = (socket) => http2.connect(`http://${host}`, { createConnection: () => socket });

  const servers = {
    "node:http2": (handler) => http2.createServer(async (_request, response) => response.end(await handler())),
    Fastify: async (handler) => (await Fastify({ http2: true }).get("/", handler).ready()).server,
  };

  for (const [name, create] of Object.entries(servers)) {
    it(`ends with the last response of ${name}, though a busy and an idle client stay connected`, async () => {
      const steps = new EventEmitter();
      const server = await create(async () => {
        steps.emit("asked");
        return (await once(steps, "answer"))[0];
      });
      const { context, dial } = await started(server);
      const idle = sessionOn(await dial());
      const body = text(sessionOn(await dial()).request());
      await once(steps, "asked");

      let closed = false;
      const closing = context.close().then(() => (closed = true));
      await once(idle, "close");
      expect(closed).to.equal(false);
      steps.emit("answer", "the last");
      expect(await body).to.equal("the last");
      await closing;
    });
  }

  it("closes a session whose TLS handshake ends after the stop began", async () => {
    const server = http2.createSecureServer({ ...TLS, pskCallback: () => KEY });
    const { context, dial } = await started(server);
    const socket = await dial();
    const closing = context.close();
    while (server.listening) await new Promise(setImmediate);

    const pskCallback = () => ({ psk: KEY, identity: "spec" });
    const session = sessionOn(tls.connect({ ...TLS, socket, pskCallback, checkServerIdentity: () => undefined }));
    const [code] = await once(session, "goaway");
    expect(code).to.equal(http2.constants.NGHTTP2_NO_ERROR);
    await closing;
  });
});

import { expect } from "chai";
import { once } from "node:events";
import { createServer as createHttp2Server } from "node:http2";
import { text } from "node:stream/consumers";
import { gate, rejection } from "../../support/worlds.js";
import { LOGIN } from "./accounts.js";
import { READ, fixtures, hintsOf, put } from "./stores.js";

const OK = { header: {}, succeeded: true };
const CREATED = `${JSON.stringify({ result: { header: {}, created: true } })}\n`;

const answering = (status, body) => (_, response) =>
  response.writeHead(status).end(typeof body === "string" ? body : JSON.stringify(body));

describe("the client of etcd's gateway", () => {
  const { storeAt, serve } = fixtures();
  const failureAt = async (answer, env = {}) => rejection(storeAt([await serve(answer)], env).transact(READ));

  it("passes over addresses that fail, and stays with one that answers", async () => {
    const asked = [];
    const noting = (name, answer) => serve((...pair) => (asked.push(name), answer(...pair)));
    const addresses = [
      await noting("leaderless", answering(503, { message: "etcdserver: no leader" })),
      await noting("other", answering(404, "Not Found")),
      await noting("good", answering(200, OK)),
    ];
    for (let stores = 0; stores < 10; stores++) {
      const store = storeAt(addresses);
      await store.transact(READ);
      asked.length = 0;
      await store.transact(READ);
      expect(asked).to.deep.equal(["good"]);
    }
  });

  it("takes a full etcd for an outage if it refuses a read, and for a refusal if it refuses a write", async () => {
    const store = storeAt([await serve(answering(429, { message: "etcdserver: mvcc: database space exceeded" }))]);
    const failures = [await rejection(store.transact(READ)), await rejection(store.transact(put("a")))];
    expect(failures.map(({ code }) => code)).to.deep.equal(["UNREACHABLE", "BAD_ARGUMENT"]);
    for (const { message } of failures) expect(message).to.include("Compact and defragment");
  });

  it("asks for a member that has a leader", async () => {
    const headers = gate();
    const address = await serve(
      (request, response) => (headers.open(request.headers), answering(200, OK)(request, response)),
    );
    await storeAt([address]).transact(READ);
    expect(await headers.promise).to.include({ "grpc-metadata-hasleader": "true" });
  });

  it("names each address, and what it did, when none answers", async () => {
    const addresses = [
      await serve(() => {}),
      await serve(answering(502, "")),
      await serve(({ socket }) => socket.destroy()),
    ];
    const { code, message } = await rejection(storeAt(addresses).transact(READ));
    expect(code).to.equal("UNREACHABLE");
    for (const [index, what] of ["no answer in time", "status 502", "ECONNRESET"].entries())
      expect(message).to.include(`${addresses[index]}: ${what}`);
  });

  it("moves its watch when a call finds the member frozen", async () => {
    let frozen;
    const member = (request, response) => {
      frozen ??= request.headers.host;
      if (request.url === "/v3/watch") response.write(CREATED);
      else if (request.headers.host !== frozen) answering(200, OK)(request, response);
    };
    const store = storeAt([await serve(member), await serve(member)]);
    const hints = await hintsOf(store, "");
    await Promise.all([hints.next(), store.transact(READ)]);
    expect(hints.count).to.equal(2);
  });

  it("watches again after a cancellation, an error of either form, and the end of the stream", async () => {
    const endings = [
      (response) => response.write('{"result":{"canceled":true,"compact_revision":"7"}}\n'),
      (response) => response.end('{"error":{"grpc_code":14,"message":"etcdserver: no leader"}}'),
      (response) => response.write('{"error":{"code":14,"message":"etcdserver: no leader"}}\n'),
      (response) => response.end(),
    ];
    let stream;
    const hints = await hintsOf(storeAt([await serve((_, response) => (stream = response).write(CREATED))]), "");
    for (const end of endings) await Promise.all([hints.next(), end(stream)]);
    expect(hints.count).to.equal(5);
  });

  it("does not take an error inside a stream for a lease that has expired", async () => {
    const address = await serve(answering(200, { error: { code: 14, message: "etcdserver: no leader" } }));
    expect((await rejection(storeAt([address]).renew("1"))).code).to.equal("UNREACHABLE");
  });

  it("does not take an answer that was cut short for a whole one", async () => {
    const cut = (_, response) => response.write('{"header":{},"succ', () => response.destroy());
    expect((await failureAt(cut)).code).to.equal("UNREACHABLE");
  });

  it("waits beyond its deadline for a large answer that keeps coming", async () => {
    const address = await serve((_, response) => {
      response.write(`{"header":{},"padding":"${"x".repeat(4 * 2 ** 20)}`);
      setTimeout(() => response.end('","succeeded":true}'), 2300);
    });
    expect((await storeAt([address]).transact(READ)).succeeded).to.equal(true);
  });

  it("does not take another server's answer for an empty fleet", async () => {
    for (const [status, body] of [
      [200, "<html>"],
      [200, {}],
      [200, "null"],
      [200, ""],
      [404, "Not Found"],
      [404, "404 page not found\n"],
      [301, ""],
    ]) {
      const { code, message } = await failureAt(answering(status, body));
      expect(code, `${status} ${body}`).to.equal("UNREACHABLE");
      expect(message).to.include("is not etcd's").and.include("a proxy cannot reach etcd");
    }
  });

  it("does not take a proxy's denial for an outage", async () => {
    for (const status of [401, 403, 407]) {
      const { code, message } = await failureAt(answering(status, "<html>"));
      expect(code, String(status)).to.equal("BAD_ARGUMENT");
      expect(message).to.include("admit this client");
    }
  });

  for (const words of ["rpc not supported for learner", "not leader", "not capable"])
    it(`tries the next address if a member answers 400 with "${words}"`, async () => {
      const refusal = { code: 9, message: `etcdserver: ${words}` };
      let asked;
      // Whichever is asked first refuses.
      const member = (request, response) => {
        asked ??= request.headers.host;
        const isStream = /watch|keepalive/.test(request.url);
        if (request.headers.host === asked) answering(400, isStream ? { error: refusal } : refusal)(request, response);
        else if (request.url === "/v3/watch") response.write(CREATED);
        else answering(200, isStream ? { result: { TTL: "5" } } : OK)(request, response);
      };
      const addresses = [await serve(member), await serve(member)];
      const fresh = () => {
        asked = undefined;
        return storeAt(addresses);
      };
      expect(await fresh().transact(READ)).to.include({ succeeded: true });
      expect(await fresh().renew("1")).to.equal(true);
      expect((await hintsOf(fresh(), "")).count).to.equal(1);
      expect(await failureAt(answering(400, refusal))).to.include({ code: "UNREACHABLE" });
    });

  it("points at the gateway's own port if the address speaks only HTTP/2, as that of gRPC does", async () => {
    const server = createHttp2Server().listen(0, "127.0.0.1");
    await once(server, "listening");
    const store = storeAt([`http://127.0.0.1:${server.address().port}`]);
    const { message } = await rejection(store.transact(READ)).finally(() => server.close());
    expect(message).to.include("--listen-client-http-urls");
  });

  it("points at that port too if the address answers with a frame of HTTP/2 before it hangs up", async () => {
    const settingsFrame = Buffer.from("000000040000000000", "hex");
    const { message } = await failureAt(({ socket }) => socket.end(settingsFrame));
    expect(message).to.match(/does not speak HTTP\/1\.1.*--listen-client-http-urls/);
  });

  it("repeats little of what a server says, and no control character", async () => {
    const { message } = await failureAt(answering(400, { message: `etcdserver: \x1b[2J${"x".repeat(1000)}` }));
    expect(message).to.include("etcdserver:  [2Jxx").and.have.length.below(300);
  });

  it("logs in once for many calls, and does not repeat a wrong password at each", async () => {
    const logins = [];
    const address = await serve(async (request, response) => {
      logins.push(JSON.parse(await text(request)).name);
      answering(400, { message: "etcdserver: authentication failed, invalid user ID or password" })(request, response);
    });
    const store = storeAt([address], LOGIN);
    await Promise.all([1, 2, 3].map(() => rejection(store.transact(READ))));
    for (let call = 0; call < 3; call++) expect((await rejection(store.grant(5))).code).to.equal("BAD_ARGUMENT");
    expect(logins).to.deep.equal(["deployer"]);
  });

  it("logs in again for an outdated token, in the words of each version", async () => {
    for (const [status, message] of [
      [400, "etcdserver: revision of auth store is old"],
      [500, "auth: revision in header is old"],
    ]) {
      let logins = 0;
      const address = await serve((request, response) => {
        if (request.url.endsWith("authenticate"))
          answering(200, { header: {}, token: `t${++logins}` })(request, response);
        else if (request.headers.authorization === "t1") answering(status, { message })(request, response);
        else answering(200, OK)(request, response);
      });
      expect(await storeAt([address], LOGIN).transact(READ), message).to.include({ succeeded: true });
    }
  });

  it("gives up a call whose fresh token is refused too", async () => {
    const answer = (request, response) =>
      (request.url.endsWith("authenticate")
        ? answering(200, { header: {}, token: "a.1" })
        : answering(401, { message: "etcdserver: invalid auth token" }))(request, response);
    expect((await failureAt(answer, LOGIN)).message).to.include("refuses a token that it has just given");
  });
});

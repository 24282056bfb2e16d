import { expect } from "chai";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { request } from "node:http";
import { createServer } from "node:net";
import { joinFleet } from "../../../src/fleet/index.js";
import { realClock } from "../../../src/fleet/model/clock.js";
import { fleetStatus } from "../../../src/fleet/rules/overview.js";
import { push } from "../../../src/fleet/rules/push.js";
import { MapProps, VrAppContext } from "../../../src/index.js";
import { inTemporaryFolder, write } from "../../props/folders.js";
import { describeWithEtcd, fixtures } from "../etcd/stores.js";
import { nextEvent, rejection } from "./members.js";
import { planOf } from "./plans.js";

const ENTRY = new URL("../../../dist/fleet/index.js", import.meta.url);

/** Runs a program that joins with these arguments, starts, prints its greeting, and then does `rest`. */
function run(args, rest = "") {
  const program = `
    const { joinFleet } = await import(${JSON.stringify(ENTRY)});
    const context = await joinFleet(${JSON.stringify(args)}, { env: {}, closeOnSignals: true });
    context.on("warning", ({ code }) => console.log(code));
    await context.start();
    console.log(context.props("app").value("greeting"));
    ${rest}`;
  const child = spawn(process.execPath, ["--input-type=module", "--eval", program], { timeout: 40_000 });
  let said = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (said += text));
  return Object.assign(child, { ended: once(child, "close").then(([status]) => ({ status, said })) });
}

describe("joinFleet", function () {
  this.timeout(60_000);
  inTemporaryFolder();
  const { serve, etcdWith, storeAt } = fixtures();

  it("gives an ordinary context, and opens no connection, if no fleet is named", async () => {
    let requests = 0;
    const address = await serve((_, response) => response.end(String(requests++)));
    write({ "resources/app.properties": "greeting=local" });
    const context = await joinFleet([`--etcd=${address}`], { env: { VERANO_FLEET: "" } });
    await context.start();
    expect(context.constructor).to.equal(VrAppContext);
    expect(context.props("app").origin("greeting")).to.equal("app.properties:1");
    await context.close();
    expect(requests).to.equal(0);
    expect(existsSync(".verano")).to.be.false;
  });

  it("lets a listener that is added at once hear the warnings about the files", async () => {
    write({ "resources/app.properties": "a=1\nb=${B:-2}" });
    const context = await joinFleet([], { env: {} });
    expect((await nextEvent(context, "warning")).message).to.include("app.properties:2");
  });

  it("warns that a fleet cannot be named in .env", async () => {
    write({ ".env": "VERANO_FLEET=orders" });
    const context = await joinFleet([], { env: {} });
    expect((await nextEvent(context, "warning")).message).to.match(/^VERANO_FLEET \(\.env:1.*\) has no effect/);
  });

  it("rejects bad arguments before it connects", async () => {
    let requests = 0;
    const env = { VERANO_FLEET: "orders", VERANO_ETCD: await serve((_, response) => response.end(String(requests++))) };
    for (const [args, options, words] of [
      [["--fleet"], { env }, "--fleet needs a value"],
      [["--etcd", "--x"], { env }, "--etcd needs a value"],
      [["--fleet=a/b"], { env }, "cannot be the name of a fleet"],
      [["--fleet", "orders"], { env: {} }, "needs the address of etcd"],
      [[], { env, wacth: true }, "wacth"],
      [[], { env: "prod" }, '"env"'],
      [{ env }, undefined, "options come second"],
      [{ app: new MapProps({}) }, { env }, "must be an array"],
    ])
      expect(await rejection("BAD_ARGUMENT", joinFleet(args, options))).to.include(words);
    expect(requests).to.equal(0);
  });

  it("says what it takes in place of a record of sources, whether or not a fleet is named", async () => {
    for (const env of [{}, { VERANO_FLEET: "orders" }]) {
      const message = await rejection("BAD_ARGUMENT", joinFleet({ app: new MapProps({}) }, { env }));
      expect(message).to.match(/of joinFleet must be an array.*no record of sources.*"layers"/);
    }
  });

  it("keeps the process alive until it rejects, if the address never answers and there is no cache", async () => {
    write({ "resources/app.properties": "greeting=local" });
    const deaf = createServer((socket) => socket.on("error", () => {}).resume()).listen(0, "127.0.0.1");
    await once(deaf, "listening");
    const { status, said } = await run(["--fleet=orders", `--etcd=http://127.0.0.1:${deaf.address().port}`]).ended;
    deaf.close();
    expect(status, said).to.equal(1);
    expect(said).to.include("UNREACHABLE").and.include("no cached release");
  });

  describeWithEtcd("with a real etcd", () => {
    let etcd, store, args;
    const pushing = (greeting, options) =>
      push(store, realClock(true), planOf({ "app.properties": `greeting=${greeting}` }, options), () => {});

    beforeEach(async () => {
      etcd = await etcdWith();
      store = storeAt(etcd.addresses);
      args = ["--fleet=orders", `--etcd=${etcd.addresses}`];
      await pushing("one", { force: true });
    });

    it("takes the fleet and the cache's folder from the option env, and is found by a push at once", async () => {
      const env = { VERANO_FLEET: "orders", VERANO_ETCD: etcd.addresses.join(), VERANO_FLEET_CACHE: "kept/here" };
      await using context = await joinFleet([], { env });
      await context.start();
      expect(await pushing("two")).to.include({ ok: true, release: 2 });
      expect(context.props("app").origin("greeting")).to.equal("app.properties:1 (release 2)");
      await context.close();
      expect(readdirSync("kept/here").join()).to.match(/^orders-[0-9a-f]{16}\.json$/);
      expect((await fleetStatus(store)).members).to.be.empty;
    });

    it("lets a process end that never closes, and start again from its cache when etcd is gone", async () => {
      expect(await run(args).ended).to.deep.equal({ status: 0, said: "one\n" });
      await etcd.kill();
      const { status, said } = await run(args).ended;
      expect(status, said).to.equal(0);
      expect(said.trim().split("\n")).to.have.members(["UNREACHABLE", "one"]);
    });

    it("starts from its cache while a proxy answers 404 in etcd's place", async () => {
      let isDown = false;
      const proxy = await serve((incoming, response) => {
        if (isDown) return response.writeHead(404).end("404 page not found\n");
        const outgoing = request(etcd.addresses[0] + incoming.url, { method: "POST" }, (answer) =>
          answer.on("error", () => {}).pipe(response.writeHead(answer.statusCode)),
        );
        incoming.pipe(outgoing.on("error", () => response.destroy()));
      });
      const join = () => joinFleet(["--fleet=orders", `--etcd=${proxy}`], { env: {} });
      const first = await join();
      await first.start();
      await first.close();
      isDown = true;
      await using context = await join();
      expect((await nextEvent(context, "warning")).message)
        .to.include("status 404")
        .and.include("from the cache");
      expect(context.props("app").value("greeting")).to.equal("one");
    });

    it("lets a process end while the member waits for a probe", async () => {
      const entry = JSON.stringify(new URL("../index.js", ENTRY));
      const rest = `
        const { singleton } = await import(${entry});
        await new Promise((resolve) => {
          const alive = setInterval(() => {}, 1000);
          const probe = () => new Promise(() => (clearInterval(alive), resolve()));
          context.get(class extends singleton(({ onCheck }) => onCheck(probe)) {});
        });
        setTimeout(() => console.log("kept alive"), 1000).unref();`;
      expect(await run(args, rest).ended).to.deep.equal({ status: 0, said: "one\n" });
    });

    it("leaves at a signal", async () => {
      const child = run(args, "setInterval(() => {}, 1000)");
      await once(child.stdout, "data");
      expect((await fleetStatus(store)).members).to.have.length(1);
      child.kill("SIGTERM");
      expect((await child.ended).status).to.equal(143);
      expect((await fleetStatus(store)).members).to.be.empty;
    });

    it("rejects a wrong password, though it has a cache", async () => {
      await run(args).ended;
      await etcd.call("auth/user/add", { name: "root", password: "the-right-one" });
      await etcd.call("auth/role/add", { name: "root" });
      await etcd.call("auth/user/grant", { user: "root", role: "root" });
      await etcd.call("auth/enable");
      const env = { VERANO_ETCD_USER: "root", VERANO_ETCD_PASSWORD: "a-wrong-one" };
      const message = await rejection("BAD_ARGUMENT", joinFleet(args, { env }));
      expect(message).to.include("VERANO_ETCD_PASSWORD").and.not.include("a-wrong-one");
    });
  });
});

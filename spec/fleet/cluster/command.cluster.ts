import { expect } from "chai";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { resolve } from "node:path";
import { startEtcd } from "../../../scripts/local-etcd.js";
import { inFleet } from "../../cli/fleet/rig.js";
import { verano } from "../../cli/project.js";
import { startSample } from "../../samples/child.js";
import { asRoot, base64, LOGIN, QUICK_LOGINS, requirePasswords } from "../etcd/accounts.js";

describe("verano fleet on a real etcd", () => {
  const disk = inFleet();
  let etcd, env;
  const run = async (line, more = {}) => {
    const args = ["fleet", ...line.split(" "), "--json"];
    const { status, stdout, stderr } = await verano(disk.folder, args, { env: { ...env, ...more } });
    return { status, stderr, ...JSON.parse(stdout) };
  };
  const revision = async () => (await asRoot(etcd, "kv/range", { key: base64("any") })).header.revision;

  beforeEach(async () => {
    etcd = await startEtcd({ flags: [QUICK_LOGINS] });
    await requirePasswords(etcd, "orders");
    env = { ...LOGIN, VERANO_FLEET: "orders", VERANO_ETCD: etcd.addresses[0] };
  });
  afterEach(() => etcd.stop());

  it("gives a clear error for bad input, and changes nothing", async () => {
    disk.write({ "app.properties": "price=1" });
    await run("push --force");
    disk.write({ "app.properties": "price=2" });
    disk.write({ "app.properties": "#".repeat(1024 * 1024 + 1) }, "large");
    const hangsUp = createServer((socket) => socket.destroy()).unref();
    await once(hangsUp.listen(0, "127.0.0.1"), "listening");
    const address = `127.0.0.1:${hangsUp.address().port}`;
    const refuses = async (line, more, status, words) => {
      const before = await revision();
      const result = await run(line, more);
      expect(result, line).to.include({ ok: false, status });
      expect(result.faults[0].message).to.include(words);
      expect(JSON.stringify(result)).to.not.include("hunter2");
      expect(await revision()).to.equal(before);
    };
    await refuses(`push --force --etcd=http://${address}`, {}, 1, address);
    hangsUp.close();
    await refuses("push --force", { VERANO_ETCD_PASSWORD: "hunter2" }, 1, "VERANO_ETCD_PASSWORD");
    await refuses("push --force --fleet=orders/eu", {}, 2, "cannot be the name of a fleet");
    await refuses("push large --force", {}, 1, "more than 1 MiB");
    await refuses("push absent --force", {}, 1, "does not exist");
    await refuses("push", {}, 1, "No member of this fleet has started");
    await asRoot(etcd, "kv/put", { key: base64("/verano/orders/state/head"), value: base64("{") });
    for (const line of ["push", "status", "rollback", "pull out"]) await refuses(line, {}, 1, "state/head is damaged");
  });

  it("takes the largest release, and gives it back", async () => {
    const names = Array.from({ length: 480 }, (_, at) => `app-${"x".repeat(200)}${at}.properties`);
    disk.write({ "app.properties": "#".repeat(1024 * 1024), ...Object.fromEntries(names.map((name) => [name, ""])) });
    expect(await run(`push --force --message=${"€".repeat(1000)}`)).to.include({ status: 0, release: 1 });
    expect((await run("pull out")).files).to.have.length(481);
  });

  describe("when it is interrupted in the bake", () => {
    let member, command;
    beforeEach(async () => {
      const stdio = ["ignore", "ignore", "ignore", "ipc"];
      const cache = { VERANO_FLEET_CACHE: disk.path("cache") };
      member = spawn(process.execPath, ["--import", "tsx", "samples/fleet/member.ts"], {
        env: { ...env, ...cache },
        stdio,
      });
      await once(member, "message");
      disk.write({ "app.properties": "price=2\ndiscount=0" });
      command = startSample(resolve("dist/cli/main.js"), ["fleet", "push", disk.path("resources"), "--bake=1h"], {
        env,
      });
      await command.printed(/baking/);
    });
    afterEach(() => Promise.all([command.stop("SIGKILL"), once(member, "exit"), member.kill("SIGKILL")]));

    for (const signal of ["SIGINT", "SIGTERM"]) {
      it(`takes the release back at ${signal}`, async () => {
        const { status, stdout, stderr } = await command.stop(signal);
        expect(status).to.equal(1);
        expect(stderr).to.include("The push was interrupted.");
        expect(stdout).to.include("Release 1 was taken back.");
        expect(await run("status")).to.nested.include({ rollout: null, "members[0].release": 0 });
      });
    }

    it("does not wait for a frozen member after a second signal", async () => {
      member.kill("SIGSTOP");
      command.stop("SIGINT");
      await command.printed(/Interrupt again/);
      const { status, stdout, stderr } = await command.stop("SIGINT");
      expect(status).to.equal(1);
      expect(stderr).to.include("goes back by itself");
      expect(stdout).to.not.include("was taken back");
    });
  });
});

describe("npm run fleet", () => {
  it("shows a good push, one that a single member refuses, and one that is undone for its requests", async () => {
    const { status, stdout, stderr } = await startSample("samples/fleet/main.ts", []).ended;
    expect(status, stderr).to.equal(0);
    const charges = [40, 30, 30, 30].map((charge) => `The tills charge ${Array(5).fill(charge).join(", ")}.`);
    expect(stdout.match(/^The tills.*/gm)).to.eql(charges);
    expect(stdout.match(/^.*: FAILED/gm)).to.eql(["rehearsal: FAILED", "wave 1/3: FAILED"]);
    expect(stdout).to.match(/^3 +rolled-back .*\n2 +refused .*\n1 +stable /m);
    expect(stderr.match(/^error \w+: member /gm)).to.have.length(1);
    expect(stderr).to.match(/^error REVERTED: (\d+) of \1 requests failed on the release, against 0 of \d+ /m);
    expect(stderr.match(/^\S/gm), stderr).to.have.length(2);
  });

  it("says how to install etcd if there is none", async () => {
    const { status, stderr } = await startSample("samples/fleet/main.ts", [], { env: { PATH: resolve("samples") } })
      .ended;
    expect(status).to.equal(1);
    expect(stderr).to.include("apt-get install etcd-server");
  });
});

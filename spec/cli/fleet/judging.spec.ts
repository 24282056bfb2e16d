import { expect } from "chai";
import { singleton, VeranoError } from "../../../src/index.js";
import { inFleet } from "./rig.js";

describe("What verano fleet knows of its members", () => {
  const fleet = inFleet();

  /** Each request fails if the price is 0. */
  function serve(context, count) {
    const request = () => {
      if (context.props("app").integer("price") === 0) throw new Error("Nothing is free.");
    };
    return Promise.allSettled(Array.from({ length: count }, async () => context.scope(request)));
  }

  describe("a push", () => {
    it("undoes a release whose requests fail, counting from its publication", async () => {
      const price = await fleet.member();
      const [context] = fleet.contexts;
      await serve(context, 40);
      context.on("reloaded", () => void serve(context, 30));
      fleet.write({ "app.properties": "price=0" });
      const { status, stdout, stderr } = await fleet.run("push --bake=0 --json");
      const { faults, requests } = JSON.parse(stdout);
      expect([status, price(), faults[0].code]).to.eql([1, 1, "REVERTED"]);
      expect(requests).to.eql({ release: { total: 30, failed: 30 }, stable: { total: 0, failed: 0 } });
      expect(stderr).to.match(/^wave 1\/1: FAILED, .*; 30 of 30 requests failed, 0 of 40 before/m);
      expect(await fleet.push("price=0", "--ignore-requests")).to.nested.include({
        ok: true,
        "requests.release.failed": 30,
      });
      await fleet.push("price=2");
      expect(await fleet.json("rollback")).to.nested.include({ ok: true, "requests.release.failed": 30 });
    });

    it("says so if there were no requests", async () => {
      await fleet.member();
      fleet.write({ "app.properties": "price=2" });
      const { stdout, stderr } = await fleet.run("push --bake=1ms,1ms,1ms --json");
      expect(stderr).to.match(/^wave 1\/1: ok, .*; no requests to judge by/m);
      expect(JSON.parse(stdout).requests.release).to.eql({ total: 0, failed: 0 });
    });

    it("tries a profile's file on one member of that profile first", async () => {
      for (const profile of ["worker", "worker", "web", "web", "web"]) await fleet.member({}, [`--profile=${profile}`]);
      await fleet.push("price=2", "--force");
      const swapped = new Set();
      for (const [at, context] of fleet.contexts.entries()) context.on("reloaded", () => swapped.add(at));
      fleet.write({ "app-web.properties": "price=13" });
      expect(await fleet.push("price=2")).to.include({ status: 1, stage: "wave" });
      expect([...swapped]).to.eql([2]);
    });
  });

  describe("a misspelt key that has a default", () => {
    beforeEach(async () => {
      await fleet.member();
      await fleet.contexts[0].start(class Limit extends singleton(({ props }) => props.integer("timeout", 5)) {});
    });

    it("is shown by a push and by a dry run, in JSON too", async () => {
      fleet.write({ "app.properties": "price=2\ntimeuot=9" });
      expect((await fleet.run("push --dry-run")).stdout).to.match(/^warning INVALID_PROPERTY: member .*\n.*"timeuot"/m);
      const { ok, doubts } = await fleet.json("push --bake=0");
      expect([ok, doubts.length]).to.eql([true, 1]);
      expect(doubts[0]).to.have.keys("member", "code", "message");
      expect(doubts[0].message).to.include('"timeout" was read and is not set');
    });

    it("is refused under verano.strict in the push that adds it, and in no other", async () => {
      const refused = await fleet.push("verano.strict=true\nprice=2\ntimeuot=9");
      expect(refused).to.include({ status: 1, stage: "rehearsal" });
      expect(refused.faults[0].message).to.match(/timeuot.*because verano.strict is true/s);
      await fleet.push("price=2\ntimeuot=9");
      expect(await fleet.push("verano.strict=true\nprice=3\ntimeuot=9")).to.include({ status: 0 });
      await fleet.push("verano.strict=true\nprice=3\ntimeout=9");
      expect(await fleet.json("rollback")).to.include({ status: 0, stage: "done" });
    });
  });

  describe("a rollback", () => {
    const pushAll = async (...prices) => {
      for (const price of prices) await fleet.push(`price=${price}`);
    };

    it("skips what a rollback has replaced, until nothing earlier is left", async () => {
      const price = await fleet.member();
      const back = async (line = "rollback --message=why") => (await fleet.json(line)).faults[0]?.message ?? price();
      await pushAll(10, 20, 30);
      expect(await back()).to.equal(20);
      await pushAll(40);
      expect([await back(), await back()]).to.eql([20, 10]);
      expect(await back()).to.include("There is no earlier release");
      expect(await back("rollback 3")).to.equal(30);
    });

    it("does not return to files that a rollback has replaced, under an earlier number", async () => {
      const price = await fleet.member();
      await pushAll(5, 10, 20, 10, 20);
      await fleet.run("rollback");
      await fleet.run("rollback");
      expect(price()).to.equal(5);
    });

    it("goes on from a release that was named, and knows the rollbacks of an earlier Verano", async () => {
      const price = await fleet.member();
      await pushAll(10, 20, 30, 40);
      fleet.write({ "app.properties": "price=20" });
      await fleet.run(["push", "--bake=0", "--message=Back to release 2"]);
      await fleet.run("rollback");
      expect(price()).to.equal(10);
    });
  });

  describe("missing members", () => {
    it("fail a push and the status with --min-members, and nothing is written", async () => {
      expect(await fleet.json("status --min-members=1")).to.nested.include({
        status: 1,
        ok: false,
        "faults[0].code": "NOT_READY",
      });
      await fleet.member();
      await fleet.push("price=2");
      expect(await fleet.json("status --min-members=1")).to.include({ status: 0 });
      expect((await fleet.run("status --min-members=2")).stdout).to.include("is 1, and --min-members asks for 2");
      for (const [properties, more] of [
        ["price=2", ""],
        ["price=3", ""],
        ["price=3", "--force"],
      ])
        expect(await fleet.push(properties, `--min-members=2 ${more}`)).to.include({ status: 1, stage: "check" });
      expect((await fleet.json("history")).releases).to.have.length(1);
    });

    it("are a warning if under half as many as in the last push are left", async () => {
      const warned = async (price) => {
        fleet.write({ "app.properties": `price=${price}` });
        return (await fleet.run("push --bake=0")).stderr.match(/found \d members, and this one finds \d/)?.[0];
      };
      for (let count = 0; count < 3; count++) await fleet.member();
      expect(await warned(2)).to.equal(undefined);
      await Promise.all(fleet.contexts.slice(1).map((context) => context.close()));
      const warning = "found 3 members, and this one finds 1";
      expect([await warned("dear"), await warned(3), await warned(4)]).to.eql([warning, warning, undefined]);
    });
  });

  for (const watch of [false, true])
    it(`shows in the status, masked, that ${watch ? "a watcher" : "reload()"} refuses a local password, until that is corrected`, async () => {
      const reported = (isRefusing) =>
        new Promise((resolve) => {
          const stop = fleet.store.watch("members/", () => {
            if ("localError" in fleet.store.json(fleet.store.keys("members/")[0]) === isRefusing) resolve(stop());
          });
        });
      await fleet.member({}, [], watch);
      const [context] = fleet.contexts;
      class Database extends singleton(({ props }) => {
        const password = props.value("db.password", "");
        if (password === "hunter2") throw new VeranoError("BUILD_FAILED", `The password ${password} is wrong.`);
      }) {}
      await context.start(Database);
      fleet.write({ "app.properties": "price=1\ndb.password=hunter2" }, "none");
      await Promise.allSettled([reported(true), watch || context.reload()]);
      const { status, stdout } = await fleet.run("status");
      expect(status).to.equal(1);
      expect(stdout)
        .to.match(/It refuses a local change: .*is wrong/s)
        .and.not.include("hunter2");
      fleet.write({ "app.properties": "price=1\ndb.password=correct" }, "none");
      await Promise.all([reported(false), watch || context.reload()]);
      expect(await fleet.json("status")).to.include({ status: 0 });
    });
});

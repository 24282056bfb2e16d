import { expect } from "chai";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { startEtcd } from "../../../scripts/local-etcd.js";
import { LOGIN, QUICK_LOGINS, ROOT, base64, requirePasswords } from "../etcd/accounts.js";
import { certificatesIn } from "../etcd/certificates.js";
import { Fleet, eventually, expectEnd, running, together } from "./fleet.js";

const TWO = { greeting: "two" };

async function begun(atEnd, options = {}, env = undefined) {
  const etcd = await startEtcd({ members: 3, ...options });
  atEnd(etcd.stop);
  if (env) await requirePasswords(etcd, "orders");
  const fleet = new Fleet({ ...env, VERANO_ETCD: etcd.addresses.join() }, "orders");
  atEnd(() => fleet.end());
  const [a, b, c] = await fleet.begin();
  return { etcd, fleet, a, b, c };
}

/** The fault comes while the first wave bakes, and neither ends the push nor makes a member swap twice. */
async function expectPushThrough({ fleet, a }, bake, fault) {
  const push = fleet.push(TWO, `--bake=${bake}`);
  await running(a, "two");
  await fault();
  await expectEnd(push, { status: 0, release: 2, stage: "done" });
  await fleet.expectSettled("two", 2);
  for (const { ran } of fleet.members) expect(ran).to.deep.equal(["local", "one", "two"]);
}

async function compact(etcd) {
  const { header } = await etcd.call("kv/put", { key: base64("elsewhere") });
  await etcd.call("kv/compaction", { revision: header.revision, physical: true });
}

describe("a fleet whose etcd is disturbed", () => {
  together({
    async "finishes a push though the leader is killed"(atEnd) {
      const world = await begun(atEnd);
      await expectPushThrough(world, "6s", async () => world.etcd.kill(await world.etcd.leader()));
    },

    async "finishes a push though the leader is frozen"(atEnd) {
      const world = await begun(atEnd);
      await expectPushThrough(world, "6s", async () => world.etcd.freeze(await world.etcd.leader()));
    },

    async "finishes a push though each follower in turn is frozen"(atEnd) {
      const world = await begun(atEnd);
      const { etcd } = world;
      const leader = await etcd.leader();
      await expectPushThrough(world, "8s", async () => {
        etcd.freeze((leader + 1) % 3);
        // That is the length of the fault, in which each client polls and meets its deadline.
        await delay(5000);
        etcd.thaw();
        await etcd.restart();
        etcd.freeze((leader + 2) % 3);
      });
    },

    async "finishes a push through a compaction, and catches up on pushes whose history is gone"(atEnd) {
      const world = await begun(atEnd);
      const { etcd, fleet, c } = world;
      await expectPushThrough(world, "2s", () => compact(etcd));
      c.kill("SIGSTOP");
      await etcd.kill();
      await etcd.restart();
      for (const greeting of ["three", "four"])
        await expectEnd(fleet.push({ greeting }, "--force", "--timeout=1s"), { status: 0, stage: "done" });
      await compact(etcd);
      c.kill("SIGCONT");
      await fleet.expectSettled("four", 4);
      expect(c.ran).to.deep.equal(["local", "one", "two", "four"]);
    },

    async "finishes a push, over TLS with passwords, that outlasts every token"(atEnd) {
      const folder = mkdtempSync(join(tmpdir(), "verano-"));
      atEnd(() => rmSync(folder, { recursive: true }));
      const { ca, server, client } = certificatesIn(folder);
      const flags = [QUICK_LOGINS, `--auth-token=jwt,priv-key=${server.key},sign-method=ES256,ttl=4s`];
      const env = { ...LOGIN, VERANO_ETCD_CA: ca, VERANO_ETCD_CERT: client.cert, VERANO_ETCD_KEY: client.key };
      const world = await begun(atEnd, { flags, tls: { ca, ...server, clientCertificates: true } }, env);
      await expectPushThrough(world, "6s", async () => {
        const { token } = await world.etcd.call("auth/authenticate", ROOT);
        const read = () => world.etcd.call("kv/range", { key: base64("a") }, { token }).then(() => "valid", String);
        await eventually(async () => expect(await read()).to.include("invalid auth token"), 500);
      });
    },
  });
});

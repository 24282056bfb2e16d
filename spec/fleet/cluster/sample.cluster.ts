import { expect } from "chai";
import { execFileSync } from "node:child_process";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { postgresFolder } from "../../../scripts/local-postgres.js";
import { startSample } from "../../samples/child.js";
import { tempFolder } from "../../support/worlds.js";

/** A PATH that has PostgreSQL, and what its script runs, but no etcd. */
function pathWithoutEtcd() {
  const folder = tempFolder();
  symlinkSync(join(postgresFolder(), "initdb"), join(folder, "initdb"));
  for (const name of ["sh", "id", "pgrep", "sleep", "rm"])
    symlinkSync(execFileSync("sh", ["-c", `command -v ${name}`], { encoding: "utf8" }).trim(), join(folder, name));
  return folder;
}

describe("the fleet sample", () => {
  it("takes a good release and undoes two bad ones, on etcd, and on PostgreSQL where there is no etcd", async () => {
    const runs = Object.entries({ etcd: process.env.PATH, PostgreSQL: pathWithoutEtcd() }).map(
      async ([name, PATH]) => ({ name, ...(await startSample("samples/fleet/main.ts", [], { env: { PATH } }).ended) }),
    );
    for (const { name, status, stdout, stderr } of await Promise.all(runs)) {
      expect(status, stdout + stderr).to.equal(0);
      expect(stdout).to.match(new RegExp(`^${name} is at (http://)?127.0.0.1:`));
      const charges = [40, 30, 30, 30].map((charge) => `The tills charge ${Array(5).fill(charge).join(", ")}.`);
      expect(stdout.match(/^The tills.*/gm)).to.eql(charges);
      expect(stdout.match(/^.*: FAILED/gm)).to.eql(["rehearsal: FAILED", "wave 1/3: FAILED"]);
      expect(stdout).to.match(/^3 +rolled-back .*\n2 +refused .*\n1 +stable /m);
      expect(stderr.match(/^error \w+: member /gm)).to.have.length(1);
      expect(stderr).to.match(/^error REVERTED: (\d+) of \1 requests failed on the release, against 0 of \d+ /m);
      expect(stderr.match(/^\S/gm), stderr).to.have.length(2);
    }
  });
});

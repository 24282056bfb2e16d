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
      expect(stdout.match(/(?<=The tills charge ).*(?=\.)/g).slice(1)).to.eql(Array(3).fill("30, 30, 30, 30, 30"));
    }
  });
});

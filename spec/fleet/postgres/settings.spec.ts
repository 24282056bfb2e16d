import { expect } from "chai";
import { inspect } from "node:util";
import { joinFleet } from "../../../src/fleet/index.js";
import { ReleaseCache } from "../../../src/fleet/joining/cache.js";
import { postgresSettings } from "../../../src/fleet/postgres/settings.js";
import { inProject } from "../../cli/project.js";
import { rejection, tempFolder, thrown } from "../../support/worlds.js";

// Nothing here connects.
const ADDRESS = "postgres://app:hunter2@127.0.0.1:1/shop";
const settingsOf = (url, fleet = "orders") => postgresSettings({ fleet }, { VERANO_POSTGRES: url });
const cacheOf = (url, fleet?) => new ReleaseCache(".verano", settingsOf(url, fleet)).path;

describe("VERANO_POSTGRES", () => {
  it("is shown as its host, port and database", () => {
    for (const [url, shown] of [
      [ADDRESS, "postgres://127.0.0.1:1/shop"],
      [" postgresql://app:hunter2%2F%40@[::1]:1/shop\n", "postgres://[::1]:1/shop"],
      ["postgres://app:hunter2@hunter2@127.0.0.1:1/shop", "postgres://127.0.0.1:1/shop"],
      ["postgres://127.0.0.1:1/shop?user=app&password=hunter2", "postgres://127.0.0.1:1/shop"],
      ["postgres:///shop?password=hunter2&host=localhost&port=1", "postgres://localhost:1/shop"],
    ]) {
      expect(settingsOf(url).addresses).to.deep.equal([shown]);
      expect(inspect(settingsOf(url), { depth: null })).to.not.include("hunter2");
    }
  });

  for (const url of [
    "hunter2",
    "app:hunter2@127.0.0.1/shop",
    "host=127.0.0.1 password=hunter2",
    "mysql://app:hunter2@127.0.0.1/shop",
    "postgres://app:hunter2",
    "postgres://app:1/hunter2@127.0.0.1/shop",
    "postgres://app:1?hunter2@127.0.0.1/shop",
    "postgres://app:1#hunter2@127.0.0.1/shop",
    "postgres://app:hunter2@127.0.0.1:99999/shop",
    "postgres://app:hunter2@127.0.0.1/shop?port=none",
    "postgres://app:hunter2@[::1/shop",
    "postgres://app:hunter2%ff@127.0.0.1/shop",
    "postgres://127.0.0.1/shop&password=hunter2",
    "postgres://127.0.0.1/shop password=hunter2",
    "postgres://127.0.0.1;password=hunter2",
    "postgres://127.0.0.1/shop?user=app;password=hunter2",
    "postgres://127.0.0.1/shop?user=app?password=hunter2",
  ])
    it(`is refused, and not quoted, if it is ${url}`, () => {
      const error = thrown(() => settingsOf(url));
      expect(error.code).to.equal("BAD_ARGUMENT");
      expect(error.message).to.include("Write it as postgres://user:password@host:5432/database");
      expect(inspect(error, { depth: null })).to.not.include("hunter2");
    });

  it("is refused if it names a certificate that cannot be read", () => {
    const { message } = thrown(() => settingsOf(`${ADDRESS}?sslrootcert=${tempFolder()}/absent.pem`));
    expect(message).to.include("sslrootcert cannot be read (ENOENT)").and.not.include("hunter2");
  });

  it("names the cache by fleet, host, port and database, and by nothing else", () => {
    expect(cacheOf("postgresql://other:changed@127.0.0.1:1/shop?sslmode=disable")).to.equal(cacheOf(ADDRESS));
    const others = [ADDRESS.replace("127.0.0.1", "localhost"), ADDRESS.replace(":1/", ":2/"), `${ADDRESS}2`];
    expect(new Set([cacheOf(ADDRESS), cacheOf(ADDRESS, "mail"), ...others.map((url) => cacheOf(url))]).size).to.equal(
      5,
    );
  });

  it("is refused by a member that is given etcd too", async () => {
    const env = { VERANO_FLEET: "orders", VERANO_POSTGRES: ADDRESS };
    const byVariable = await rejection(joinFleet([], { env: { ...env, VERANO_ETCD: "http://127.0.0.1:1" } }));
    expect(byVariable.message).to.include("Both VERANO_POSTGRES and VERANO_ETCD");
    const byFlag = await rejection(joinFleet(["--etcd=http://127.0.0.1:1"], { env }));
    expect(byFlag.message).to.include("Both VERANO_POSTGRES and --etcd");
  });

  describe("for the command", () => {
    const project = inProject();
    const env = { VERANO_FLEET: "orders", VERANO_POSTGRES: ADDRESS };

    it("is wrong usage beside etcd, or as a flag", async () => {
      for (const [flag, words] of [
        ["--etcd=http://127.0.0.1:1", "a fleet has one store"],
        [`--postgres=${ADDRESS}`, "--postgres"],
      ]) {
        const { status, stdout, stderr } = await project.run(`fleet status ${flag}`, env);
        expect(status).to.equal(2);
        expect(stdout + stderr)
          .to.include(words)
          .and.not.include("hunter2");
      }
    });

    it("says to install pg where that is missing, which nothing else needs", async () => {
      project.useCopy();
      expect((await project.run("fleet status", env)).stderr)
        .to.include("npm install pg")
        .and.not.include("hunter2");
      expect(await project.run("fleet schema", env)).to.include({ status: 0, stderr: "" });
    });
  });
});

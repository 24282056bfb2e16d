import { expect } from "chai";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { connect } from "node:net";
import { dirname } from "node:path";
import { rejection } from "../../support/worlds.js";
import { describeWithPostgres, until } from "./servers.js";

const SCRIPT = new URL("../../../scripts/local-postgres.js", import.meta.url);

describeWithPostgres("the throw-away PostgreSQL", function () {
  this.timeout(60_000);

  it("leaves no server and no folder when the process that started it is killed, even frozen", async () => {
    const program = `
      const { pgbouncerVersion, startPostgres } = await import(${JSON.stringify(SCRIPT)});
      const server = await startPostgres({ bouncer: pgbouncerVersion() !== undefined });
      const [{ data_directory }] = await server.query("SHOW data_directory");
      server.freeze();
      console.log(JSON.stringify([data_directory, server.url, server.directUrl]));`;
    const child = spawn(process.execPath, ["--input-type=module", "--eval", program]);
    const [data, ...urls] = JSON.parse(String(await once(child.stdout, "data")));
    const existed = existsSync(data);
    child.kill("SIGKILL");
    expect(existed).to.equal(true);
    await until(() => !existsSync(dirname(data)));
    for (const { port, hostname } of urls.map((url) => new URL(url)))
      expect((await rejection(once(connect(port, hostname).unref(), "connect"))).code).to.equal("ECONNREFUSED");
  });
});

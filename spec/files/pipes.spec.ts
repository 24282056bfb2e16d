import { expect } from "chai";
import { execFileSync, spawn } from "node:child_process";
import { closeSync, openSync, rmSync, symlinkSync, writeSync } from "node:fs";
import { resolve } from "node:path";
import { readPipes } from "../../src/files/pipes.js";
import { VrAppContext } from "../../src/index.js";
import { Configuration } from "../../src/props/configuration.js";
import { failure } from "../props/failure.js";
import { inTemporaryFolder, write } from "../props/folders.js";

(process.platform === "win32" ? describe.skip : describe)("A .env that is a named pipe", () => {
  inTemporaryFolder();
  let writer;
  const serve = (script) => {
    writer = spawn("sh", ["-c", script], { stdio: "ignore" });
  };
  beforeEach(() => execFileSync("mkfifo", [".env"]));
  afterEach(() => writer?.kill());

  it("is read once for all contexts and reloads, and is not watched", async () => {
    write({ "resources/app.properties": "b=1" });
    symlinkSync(resolve(".env"), "resources/.env");
    serve("printf DB_URL=x > .env");
    const context = new VrAppContext([], { env: {} });
    const configuration = Configuration.standard([], { env: {} });
    const snapshot = configuration.load();
    expect(snapshot.table("app").get("db.url")).to.equal("x");
    expect(configuration.watchedPaths(snapshot, true).filter((path) => path.endsWith(".env"))).to.eql([]);
    rmSync(".env");
    write({ "resources/app.properties": "b=2" });
    await context.reload();
    expect(["db.url", "b"].map((key) => context.props("app").value(key))).to.eql(["x", "2"]);
    await context.close();
  });

  it("gives one copy of what a writer repeats", () => {
    serve("printf DB_URL=xDB_URL=xDB_URL=x > .env");
    expect(Configuration.standard([], { env: {} }).load().table("app").get("db.url")).to.equal("x");
  });

  it("is refused if nobody writes it, or the writer does not finish", () => {
    const message = () => failure("BAD_FILE", () => readPipes([resolve(".env")], 20)).message;
    expect(message()).to.include(".env is a named pipe, and nothing was written");
    const descriptor = openSync(".env", "r+");
    writeSync(descriptor, "A=half");
    expect(message()).to.include("did not close it");
    closeSync(descriptor);
  });
});

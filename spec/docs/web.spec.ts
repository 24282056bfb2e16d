import { expect } from "chai";
import { transformSync } from "esbuild";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { startSample } from "../samples/child.js";

const sections = readFileSync("docs/web.md", "utf8").split(/^## /m);

function blockOf(heading, language = "ts") {
  const section = sections.find((text) => text.startsWith(`${heading}\n`));
  return new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "ms").exec(section)[1];
}

describe("the listings of docs/web.md", function () {
  this.timeout(60_000);
  const EXPRESS = "Express and node:http";
  const ON_A_FREE_PORT = 'listen(0, "127.0.0.1", function () { console.log(`port ${this.address().port}.`); })';
  let folder, server;

  beforeEach(() => {
    // In this folder, "verano" resolves to the build.
    mkdirSync("build", { recursive: true });
    folder = resolve(mkdtempSync("build/web-"));
  });

  afterEach(async () => {
    await server?.stop("SIGKILL");
    rmSync(folder, { recursive: true });
  });

  function saved(code) {
    const file = join(folder, "app.js");
    writeFileSync(file, transformSync(code, { loader: "ts" }).code);
    return file;
  }

  async function serve(code) {
    expect(code).to.include("listen(3000)");
    server = startSample(saved(code.replace("listen(3000)", ON_A_FREE_PORT)), [], { cwd: folder });
    const [port] = /\d+/.exec(await server.printed(/port \d+\./));
    return async (user) => {
      const response = await fetch(`http://127.0.0.1:${port}/price`, { headers: { "x-user": user } });
      return { status: response.status, text: await response.text() };
    };
  }

  function startCanary() {
    mkdirSync(join(folder, "resources"));
    writeFileSync(join(folder, "resources/qualifiers.xml"), blockOf(EXPRESS, "xml"));
  }

  it("give Ada the sale in Express, once the canary is saved", async () => {
    const priceFor = await serve(blockOf(EXPRESS));
    expect((await priceFor("ada")).text).to.equal("10");
    startCanary();
    while ((await priceFor("ada")).text !== "8");
    expect((await priceFor("bob")).text).to.equal("10");
  });

  it("withdraw a sale that throws", async () => {
    const priceFor = await serve(blockOf(EXPRESS).replace("() => 8", '() => { throw new Error("a bug"); }'));
    startCanary();
    while ((await priceFor("ada")).status !== 500);
    while ((await priceFor("ada")).status === 500) await priceFor("bob");
    expect((await priceFor("ada")).text).to.equal("10");
  });

  it("make a server that answers, and stops at SIGTERM", async () => {
    const priceFor = await serve(blockOf("A server"));
    expect((await priceFor("ada")).status).to.equal(404);
    expect(await server.stop("SIGTERM")).to.include({ status: 143, stderr: "" });
  });

  it("make a middleware that Hono's requests pass", async () => {
    const { app } = await import(pathToFileURL(saved(blockOf("Hono and Koa"))).href);
    app.get("/", (c) => c.text("Hello"));
    expect(await (await app.request("/")).text()).to.equal("Hello");
  });
});

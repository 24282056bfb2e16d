import { expect } from "chai";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { inProject } from "../cli/project.js";
import { tempFolder } from "../support/worlds.js";
import { entryPoints, node, run } from "./consumer.js";

const PRELUDE = `
  import fs from "node:fs";
  import { createRequire } from "node:module";
  import { VrAppContext, VrComponent } from "verano";
  const require = createRequire(import.meta.url);
  const print = (value) => console.log(JSON.stringify(value));
  const loaded = () => Object.keys(require.cache).map((file) => file.replaceAll("\\\\", "/").replace(/.*\\/node_modules\\/|.*\\/dist\\//, ""));
  class Clock extends VrComponent { constructor(context) { super(context, () => new Date()); } }`;

/** Runs the script in a plain Node, which then works in an empty folder, and gives what it printed. */
async function printed(script) {
  const enter = `const resources = ${JSON.stringify(tempFolder())}; process.chdir(resources);`;
  return JSON.parse((await node(process.cwd(), "--input-type=module", "-e", PRELUDE + enter + script)).stdout);
}

describe("The bundled build", () => {
  it("has one copy of the engine, in one file", () => {
    const scripts = readdirSync("dist", { recursive: true, encoding: "utf8" }).filter((file) => /\.c?js$/.test(file));
    const holding = (name) =>
      scripts.filter((file) =>
        new RegExp(`\\b${name}\\s*=\\s*class\\b`).test(readFileSync(join("dist", file), "utf8")),
      );
    expect(holding("Graph")).to.have.length(1);
    for (const name of ["VrComponent", "VrAppContext", "Given", "AppProps"])
      expect(holding(name), name).to.deep.equal(holding("Graph"));
  });

  for (const entry of entryPoints) {
    it(`gives the same objects for ${entry} to import, to require and to a bundler`, async () => {
      const [imported, ...others] = await printed(`
        const file = import.meta.resolve("${entry}");
        const ways = [await import(file), require("${entry}"), await import(new URL("index.js", file))];
        print(ways.map((way) => Object.keys(way).filter((name) => way[name] === ways[0][name]).sort()));`);
      expect(imported).not.to.be.empty;
      expect(others).to.deep.equal([imported, imported]);
    });
  }

  it("loads no other package to build an object", async () => {
    const files = await printed(`new VrAppContext([], { resources }).get(Clock); print(loaded());`);
    expect(files.join()).to.match(/^index\.cjs,shared\/\w+\.cjs,platform\/packages\.cjs$/);
  });

  it("loads the code of fleets only for verano/fleet", async () => {
    const loads = await printed(`
      const hasFleet = () => Object.keys(require.cache).some((file) => /VERANO_ETCD|state\\/head/.test(fs.readFileSync(file, "utf8")));
      new VrAppContext([], { resources });
      const before = hasFleet();
      require("verano/fleet");
      print([before, hasFleet()]);`);
    expect(loads).to.deep.equal([false, true]);
  });

  it("names its classes and methods in a stack trace", async () => {
    const stack = await printed(`
      class Trace extends VrComponent { constructor(context) { super(context, () => new Error().stack); } }
      Error.stackTraceLimit = Infinity;
      print(new VrAppContext([], { resources }).get(Trace));`);
    expect(stack).to.include("at Builder.runIfNew ").and.include("at VrAppContext.get ");
  });

  it("loads a parser when a file needs it, and then only that parser", async () => {
    const files = await printed(
      `fs.writeFileSync(".env", "A=1"); new VrAppContext([], { resources }); print(loaded());`,
    );
    expect(files.join())
      .to.include("dotenv")
      .and.not.match(/fast-xml-parser|properties-file|yaml|chokidar/);
  });

  for (const [file, text] of Object.entries({
    ".env": "A=1",
    "app.properties": "a=1",
    "qualifiers.xml": "<classes/>",
    "a.yaml": "a: 1",
  })) {
    it(`refuses ${file} while no file handle is left to load its parser, and reads it afterwards`, async function () {
      if (process.platform === "win32") this.skip();
      const folder = tempFolder();
      writeFileSync(join(folder, file), text);
      if (file === "a.yaml") writeFileSync(join(folder, "app.properties"), "verano.import=a.yaml");
      const program = resolve("spec/package/programs/out-of-handles.js");
      const args = ["-c", 'ulimit -n 128; exec "$@"', "sh", process.execPath, program, file];
      const [refusal, afterwards] = (await run(folder, "sh", args)).stdout.split("\n");
      expect(refusal).to.match(/^BAD_FILE .*which could not be loaded \(EMFILE/);
      expect(afterwards).to.equal("read");
    });
  }
});

describe("The bundled command", () => {
  const project = inProject();

  it("keeps the code of verano fleet apart from that of the other commands", () => {
    const fleet = readdirSync("dist/cli").find((file) => file.startsWith("run-"));
    expect(readFileSync(`dist/cli/${fleet}`, "utf8")).to.include("VERANO_ETCD_PASSWORD");
    expect(readFileSync("dist/cli/main.js", "utf8")).to.not.include("VERANO_ETCD_PASSWORD");
  });

  it("runs without the package yaml, and asks for it when a file needs it", async () => {
    project.useCopy();
    rmSync(project.path("node_modules/yaml"));
    project.write({ "resources/app.properties": "verano.import=a.yaml", "resources/a.yaml": "a: 1" });
    const { status, faults } = await project.json("fleet push --fleet=a --etcd=http://127.0.0.1:1");
    expect(status).to.equal(1);
    expect(faults[0].message).to.include("npm install yaml");
  });
});

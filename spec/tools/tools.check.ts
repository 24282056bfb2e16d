// `npm run test:tools`. Each folder with a lock file is a project. It is copied over `application/` in a temporary
// folder, and gets its own tools and the packed package. `-- --grep webpack` installs and runs only that one.
import "./environment.js";
import { expect } from "chai";
import { buildSync } from "esbuild";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run } from "../package/consumer.js";
import { serving } from "./next-server.js";

const BEFORE = "Welcome from dotenv, pool of 4";
const AFTER = "Hello from properties, pool of 4";
const OUTPUT = `pool opened\n${BEFORE}\n${AFTER}\n`;
const FORMATS = { mjs: "esm", cjs: "cjs" } as const;

const node = (cwd, ...args) => run(cwd, process.execPath, args);

function edit(file, from, to) {
  const text = readFileSync(file, "utf8");
  expect(text).to.include(from);
  writeFileSync(file, text.replace(from, to));
}

describe("the packed package", () => {
  let root, tarball, folder;
  const tool = (name, ...args) => node(folder, `node_modules/.bin/${name}`, ...args);

  before(async () => {
    root = mkdtempSync(join(tmpdir(), "verano-tools-"));
    const { stdout } = await run(".", "npm", ["pack", "--ignore-scripts", "--silent", "--pack-destination", root]);
    tarball = join(root, stdout.trim());
  });

  after(() => rmSync(root, { recursive: true }));

  function project(name, tests) {
    describe(`in ${name}`, () => {
      before(async () => {
        folder = join(root, name);
        for (const source of ["application", name]) cpSync(`spec/tools/${source}`, folder, { recursive: true });
        await run(folder, "npm", ["install", "--include=dev", "--prefer-offline", "--ignore-scripts", tarball]);
      });
      tests();
    });
  }

  /** Makes the application one JavaScript file that still imports Verano. */
  function compile(extension) {
    const [entry, outfile] = ["main.ts", `main.${extension}`].map((file) => join(folder, file));
    const format = FORMATS[extension];
    buildSync({ entryPoints: [entry], outfile, format, bundle: true, platform: "node", packages: "external" });
  }

  /** A folder with the resources, from which the project's node_modules cannot be found. */
  function deployment() {
    const target = mkdtempSync(join(root, "deployed-"));
    cpSync("spec/tools/application/resources", join(target, "resources"), { recursive: true });
    return target;
  }

  for (const name of ["jest-29", "jest-30"]) {
    project(name, () => {
      it("passes its tests through ts-jest, as CommonJS", async () => {
        const { stderr } = await tool("jest", "--cacheDirectory", join(folder, "node_modules/.cache"));
        expect(stderr).to.include("4 passed, 4 total").and.include("[INVALID_PROPERTY] VeranoError");
      });
    });
  }

  project("vitest", () => {
    it("passes its tests", async () => {
      expect((await tool("vitest", "run")).stdout).to.include("4 passed (4)");
    });
  });

  project("ts-node", () => {
    const expected = { stdout: `pool opened\ntrue function GET\n${BEFORE}\n${AFTER}\n`, stderr: "" };

    it("compiles and runs every entry point", async () => {
      expect(await tool("ts-node", "entries.ts")).to.eql(expected);
    });

    const modules = { node10: "commonjs", node16: "node16", nodenext: "nodenext", bundler: "esnext" };
    for (const [resolution, module] of Object.entries(modules)) {
      it(`compiles by tsc with ${resolution} resolution, and runs`, async () => {
        const options = `--strict --skipLibCheck --target es2022 --module ${module} --moduleResolution ${resolution}`;
        await tool("tsc", ...options.split(" "), "--outDir", resolution, "entries.ts");
        let program = join(folder, resolution, "entries.js");
        if (resolution === "bundler") {
          const outfile = join(folder, "bundle.js");
          buildSync({ entryPoints: [program], outfile, bundle: true, platform: "node" });
          program = outfile;
        }
        expect(await node(folder, program)).to.eql(expected);
      });
    }
  });

  project("typescript-4.9", () => {
    it("compiles the application, which runs", async () => {
      const options = "--strict --skipLibCheck --target es2022 --module node16 --outDir out";
      await tool("tsc", ...options.split(" "), "main.ts");
      expect(await node(folder, "out/main.js")).to.eql({ stdout: OUTPUT, stderr: "" });
    });
  });

  project("webpack", () => {
    it("bundles for production with no warning, by import and by require, and runs alone", async () => {
      Object.keys(FORMATS).forEach(compile);
      await node(folder, "bundle.mjs");
      const target = deployment();
      cpSync(join(folder, "dist"), target, { recursive: true });
      for (const extension of Object.keys(FORMATS))
        expect(await node(target, `from-${extension}.js`)).to.eql({ stdout: OUTPUT, stderr: "" });
    });
  });

  project("nft", () => {
    for (const extension of Object.keys(FORMATS)) {
      it(`runs from the files that are traced from main.${extension}`, async () => {
        compile(extension);
        const target = deployment();
        await node(folder, "trace.mjs", `main.${extension}`, target);
        expect(await node(target, `main.${extension}`)).to.eql({ stdout: OUTPUT, stderr: "" });
      });
    }
  });

  project("undici", () => {
    /** undici 8 needs Node 22, so an older Node takes one of CI's. */
    async function newNode() {
      if (parseInt(process.versions.node) >= 22) return process.execPath;
      const { stdout } = await run(".", ".ci/install", ["node24"]);
      return stdout.trim().replace(/^\S+ /, "");
    }

    it("sends through a proxy by the recipe of the docs", async () => {
      const [, recipe] = /^```js\n(import \{ fetch, ProxyAgent \}.*?)^```/ms.exec(readFileSync("docs/http.md", "utf8"));
      const file = join(folder, "recipe.mjs");
      writeFileSync(file, `${recipe}export { wire };`);
      edit(file, '"http://localhost:3128"', "process.env.PROXY_URL");
      expect(await run(folder, await newNode(), ["proxied.mjs"])).to.eql({ stdout: "200 proxy\n", stderr: "" });
    });
  });

  project("next", () => {
    const poolsIn = (output) => output.split("pool opened").length - 1;

    async function swapIn(cwd, shows) {
      for (const path of ["/", "/greeting"]) await shows(path, BEFORE);
      edit(join(cwd, "resources/qualifiers.xml"), "warm", "plain");
      for (const path of ["/", "/greeting"]) await shows(path, AFTER);
    }

    it("follows the recipe of the docs", () => {
      const page = readFileSync("docs/tools.md", "utf8");
      for (const file of ["instrumentation.ts", "services.ts", "app/page.tsx"])
        expect(page).to.include(`// ${file}\n${readFileSync(`spec/tools/next/${file}`, "utf8")}\`\`\``);
    });

    it("swaps in a standalone build, with one pool for a page and a route", async () => {
      expect(poolsIn((await tool("next", "build")).stdout)).to.equal(0);
      const target = join(root, "standalone");
      cpSync(join(folder, ".next/standalone"), target, { recursive: true, verbatimSymlinks: true });
      const output = await serving(target, ["server.js"], (shows) => swapIn(target, shows));
      expect(poolsIn(output), output).to.equal(1);
      expect(output).to.not.include("VeranoError");
    });

    it("swaps in development, with one pool through edits of a page and of the wiring", async () => {
      const args = ["node_modules/.bin/next", "dev", "--hostname", "127.0.0.1"];
      const output = await serving(folder, args, async (shows) => {
        await swapIn(folder, shows);
        edit(join(folder, "wiring.ts"), "pool of", "a pool of");
        edit(join(folder, "app/page.tsx"), "<p>", '<p id="edited">');
        await shows("/", `<p id="edited">${AFTER}`);
      });
      expect(poolsIn(output), output).to.equal(1);
      expect(output).to.not.include("VeranoError");
    });
  });
});

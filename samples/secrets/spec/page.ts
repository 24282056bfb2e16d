// Gives the specs the listings of docs/secrets.md, and contexts to run them in.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { VrAppContext } from "verano";

const sections = readFileSync("docs/secrets.md", "utf8").split(/^## /m);

/** Call it in a `describe`. What it makes is removed after each spec. */
export function recipes() {
  const contexts = [];
  let folder;

  beforeEach(() => {
    // In this folder, the imports resolve to the sample's packages, and then to the project's.
    mkdirSync("samples/secrets/build", { recursive: true });
    folder = resolve(mkdtempSync("samples/secrets/build/recipes-"));
  });

  afterEach(async () => {
    await Promise.all(contexts.splice(0).map((context) => context.close()));
    rmSync(folder, { recursive: true });
  });

  function fileOf(heading) {
    const section = sections.find((text) => text.startsWith(`${heading}\n`));
    const block = section?.match(/^```(?:ts|typescript)\n(.*?)^```/ms);
    if (!block) throw new Error(`docs/secrets.md has no listing under "${heading}".`);
    const file = join(folder, "recipe.ts");
    writeFileSync(file, block[1]);
    return file;
  }

  /** A context on these properties, what it has emitted, and a way to write others. */
  function open(properties, options = {}) {
    const resources = mkdtempSync(join(folder, "resources-"));
    function write(record) {
      const lines = Object.entries(record).map(([key, value]) => `${key}=${value}\n`);
      writeFileSync(join(resources, "app.properties"), lines.join(""));
    }
    write(properties);
    const context = new VrAppContext([], { resources, env: {}, ...options });
    contexts.push(context);
    const events = { warning: [], reloaded: [], reloadFailed: [] };
    for (const [name, list] of Object.entries(events)) context.on(name, (event) => list.push(event));
    return { context, events, write };
  }

  return { fileOf, open, load: (heading) => import(pathToFileURL(fileOf(heading)).href) };
}

/** Waits for a state that no event announces, such as one of another process. */
export async function until(what, holds) {
  const end = Date.now() + 20_000;
  while (!(await holds())) {
    if (Date.now() > end) throw new Error(`Waited in vain until ${what}.`);
    await delay(20);
  }
}

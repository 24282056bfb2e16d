import { expect } from "chai";
import fs from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { dirname, join } from "node:path";
import { mock } from "node:test";
import { setTimeout as pause } from "node:timers/promises";
import { VrAppContext } from "../../src/index.js";
import { closedAfterTest, component, eventsOf, nextEvent, tempFolder } from "../support/worlds.js";

const SETTLE_MS = 30;
const FILE = "resources/app.properties";
const [OLD, NEW] = ["url=old", "url=new"];
const Db = component("Db", (context) => [() => context.props("app").value("url", "none")]);

describe("A watching context, however its file is saved,", () => {
  let root;
  const at = (path) => join(root, path);
  const remove = (path) => fs.rmSync(at(path), { recursive: true });

  function write(path, content) {
    fs.mkdirSync(dirname(at(path)), { recursive: true });
    fs.writeFileSync(at(path), content);
  }

  function link(path, target) {
    fs.symlinkSync(target, at(`${path}.new`));
    fs.renameSync(at(`${path}.new`), at(path));
  }

  // The pauses are part of the save. They share the watcher's event loop, so a loaded machine cannot reorder the two.
  const writeLater = () => pause(3 * SETTLE_MS).then(() => write(FILE, NEW));

  const ways = {
    "a write in place": { save: () => write(FILE, NEW) },
    "a truncation and a later write": { save: () => (write(FILE, ""), writeLater()) },
    "a rename over the file": { save: () => (write("draft", NEW), fs.renameSync(at("draft"), at(FILE))) },
    "a deletion and a later creation": { save: () => (remove(FILE), writeLater()) },
    "a file that appears later": { prepare: () => write("resources/other", ""), first: "none", save: writeLater },
    "a folder that appears later": { prepare: () => undefined, first: "none", save: writeLater },
    "a folder that is recreated": { save: () => (remove("resources"), writeLater()) },
    "the swap of a ConfigMap's ..data link": {
      prepare() {
        write("resources/..1/app.properties", OLD);
        link("resources/..data", "..1");
        link(FILE, "..data/app.properties");
      },
      save() {
        write("resources/..2/app.properties", NEW);
        link("resources/..data", "..2");
        remove("resources/..1");
      },
    },
    "a retargeted release link": {
      prepare: () => (write("v1/app.properties", OLD), link("resources", "v1")),
      save: () => (write("v2/app.properties", NEW), link("resources", "v2")),
    },
    "a burst of writes that outlasts settleMs": {
      // Long enough that a busy machine does not split the burst.
      settleMs: 10 * SETTLE_MS,
      async save() {
        for (let i = 0; i < 20; i++) await pause(SETTLE_MS).then(() => write(FILE, `url=${i}`));
        write(FILE, NEW);
      },
    },
    "a write when the inotify limit is exhausted": {
      prepare() {
        write(FILE, OLD);
        mock.method(fs, "watch", () => {
          throw Object.assign(new Error("System limit for number of file watchers reached"), { code: "ENOSPC" });
        });
        syncBuiltinESMExports();
      },
      async save(context) {
        expect((await nextEvent(context, "warning")).message).to.include("ENOSPC");
        write(FILE, NEW);
      },
    },
  };

  // Only the default folder, which is found from the working directory, may be missing at the start.
  const home = process.cwd();
  beforeEach(() => process.chdir((root = tempFolder())));
  afterEach(() => {
    process.chdir(home);
    mock.restoreAll();
    syncBuiltinESMExports();
  });

  for (const [way, { prepare = () => write(FILE, OLD), first = "old", settleMs = SETTLE_MS, save }] of Object.entries(
    ways,
  )) {
    it(`makes one swap of ${way}, and goes on watching`, async () => {
      prepare();
      const context = closedAfterTest(new VrAppContext([], { env: {}, watch: { settleMs, pollMs: 20 } }));
      const urls = [context.get(Db)];
      context.on("reloaded", () => urls.push(context.get(Db)));
      const failures = eventsOf(context, "reloadFailed");

      await Promise.all([nextEvent(context, "reloaded"), save(context)]);
      // Swaps keep their order, so a surplus one would show before that of this last edit.
      write(FILE, "url=last");
      while (urls.at(-1) !== "last") await nextEvent(context, "reloaded");

      expect(urls).to.deep.equal([first, "new", "last"]);
      expect(failures).to.deep.equal([]);
    });
  }
});

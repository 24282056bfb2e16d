import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { runFleet } from "../../../src/cli/fleet/run.js";
import { ReleaseCache } from "../../../src/fleet/joining/cache.js";
import { JoinedContext } from "../../../src/fleet/joining/joined-context.js";
import { realClock } from "../../../src/fleet/model/clock.js";
import { singleton } from "../../../src/index.js";
import { MemoryStore } from "../../fleet/memory-store.js";

/** The address is never used, as the store is in memory. */
const ENV = { VERANO_FLEET: "orders", VERANO_ETCD: "http://127.0.0.1:1" };

/** Gives each spec of the enclosing suite a folder, and a fleet whose store is in memory. */
export function inFleet() {
  const rig = {
    folder: "",
    store: undefined,
    contexts: [],
    path: (name) => join(rig.folder, name),
    write(files, into = "resources") {
      for (const [name, content] of Object.entries(files)) {
        mkdirSync(dirname(join(rig.folder, into, name)), { recursive: true });
        writeFileSync(join(rig.folder, into, name), content);
      }
    },
    /** Starts a member, and gives a function that reads its price. Its probe fails while it runs the price 13. */
    async member(env = {}, args = [], watch = false) {
      const cache = new ReleaseCache(rig.path("cache"), { fleet: "orders", addresses: [] });
      const connection = { store: rig.store, cache, clock: realClock(false) };
      const options = { env, resources: rig.path("none"), watch };
      rig.write({ "app.properties": "price=1" }, "none");
      const context = await JoinedContext.join(args, options, connection);
      context.on("reloadFailed", () => {});
      context.on("warning", () => {});
      rig.contexts.push(context);
      class PriceComponent extends singleton(({ props, onCheck, onStart }) => {
        const price = { amount: props.integer("price"), isServing: false };
        onStart(() => void (price.isServing = true));
        onCheck(() => {
          if (price.isServing && price.amount === 13) throw new Error("Unlucky.");
        });
        return price;
      }) {}
      await context.start(PriceComponent);
      return () => new PriceComponent(context).instance().amount;
    },
    async run(line, { env = {}, onOutput = () => {} } = {}) {
      const output = { stdout: "", stderr: "" };
      const stream = (name) => ({ write: (text) => ((output[name] += text), onOutput(text)) });
      const surroundings = {
        env: { ...ENV, VERANO_RESOURCES: rig.path("resources"), ...env },
        stdout: stream("stdout"),
        stderr: stream("stderr"),
      };
      const args = typeof line === "string" ? line.split(" ").filter(Boolean) : line;
      return { status: await runFleet(["fleet", ...args], surroundings, () => rig.store), ...output };
    },
    async json(line, options) {
      const { status, stdout } = await rig.run(`${line} --json`, options);
      return { status, ...JSON.parse(stdout) };
    },
    push(properties, options = "") {
      rig.write({ "app.properties": properties });
      return rig.json(`push --bake=0 ${options}`);
    },
  };
  beforeEach(() => {
    rig.contexts = [];
    rig.folder = mkdtempSync(join(tmpdir(), "verano-fleet-"));
    rig.store = Object.assign(new MemoryStore(realClock(false)), { close() {} });
  });
  afterEach(async () => {
    rig.store.isDown = false;
    await Promise.all(rig.contexts.map((context) => context.close()));
    rmSync(rig.folder, { recursive: true, force: true });
  });
  return rig;
}

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import fc from "fast-check";
import { registryOf } from "../../../src/components/registry.js";
import { Events } from "../../../src/context/events.js";
import { Doubts } from "../../../src/doubts/doubts.js";
import { Catalog } from "../../../src/graph/generations/catalog.js";
import { Probes } from "../../../src/graph/starting/probes.js";
import { Starter } from "../../../src/graph/starting/starter.js";
import { Deadline } from "../../../src/graph/swapping/deadline.js";
import { Draft } from "../../../src/graph/swapping/draft.js";
import { Drafts } from "../../../src/graph/swapping/drafts.js";
import { Pinned } from "../../../src/graph/swapping/pinned.js";
import { Rebuilder } from "../../../src/graph/swapping/rebuilder.js";
import { Swap } from "../../../src/graph/swapping/swap.js";
import { VrAppContext } from "../../../src/index.js";
import { Configuration } from "../../../src/props/configuration.js";
import { ReadChecks } from "../../../src/props/reads/read-checks.js";
import { Snapshot } from "../../../src/props/snapshots/snapshot.js";
import { seed } from "../../support/seed.js";
import { component, eventsOf, tempFolder } from "../../support/worlds.js";

/** The steps of a swap, in their order. A step with `after` throws when it has done its work, and the others before. */
const STEPS = [
  { type: Swap, method: "requireOpen" },
  { type: Configuration, method: "load" },
  { type: Snapshot, method: "changesSince" },
  { type: Starter, method: "failures" },
  { type: Doubts, method: "loaded" },
  { type: Catalog, method: "withUnfinishedNeeds" },
  { type: Drafts, method: "begin" },
  { type: Draft, method: "markChanged" },
  { type: ReadChecks, method: "verify" },
  { type: Draft, method: "findStale" },
  { type: Rebuilder, method: "ask" },
  { type: Deadline, method: "bound" },
  { type: Pinned, method: "requireRestartable" },
  { type: Probes, method: "run" },
  { type: Doubts, method: "built" },
  { type: Draft, method: "unchosen" },
  { type: Configuration, method: "publish" },
  { type: Events, method: "emit" },
  { type: Drafts, method: "publish", after: true },
  { type: Drafts, method: "discard", after: true, onlyIfRefused: true },
  { type: Snapshot, method: "redact", onlyIfRefused: true },
];

/** Makes the method throw at its next call, and resolves then. */
function throwOnce({ type, method, after }) {
  const real = type.prototype[method];
  return new Promise((resolve) => {
    type.prototype[method] = function (...args) {
      type.prototype[method] = real;
      resolve();
      if (after) real.apply(this, args);
      throw new Error(`EMFILE in ${method}`);
    };
  });
}

async function editAfterFailure(step, { isWatched, inScope, isRefused }) {
  const folder = tempFolder({ "app.properties": "url=first" });
  const context = new VrAppContext([], { resources: folder, env: {}, watch: isWatched && { settleMs: 1, pollMs: 5 } });
  const reports = [eventsOf(context, "warning"), eventsOf(context, "reloadFailed")];
  const open = new Set();
  const Db = component("Db", () => [
    async ({ props, onCheck, onClose }) => {
      const db = { url: props.value("url") };
      open.add(db);
      onClose(() => open.delete(db));
      onCheck(() => true);
      if (db.url === "bad") throw new Error("refused");
      return db;
    },
  ]);
  const edit = async (url) => {
    writeFileSync(join(folder, "app.properties"), `url=${url}`);
    if (!isWatched) await context.reload().catch(() => undefined);
  };
  const edits = async () => {
    const thrown = throwOnce(step);
    // A refused swap never comes to the steps after its builds.
    await edit(step.onlyIfRefused || (isRefused && STEPS.indexOf(step) < 11) ? "bad" : "second");
    await thrown;
    await context.settled();
    const applied = new Promise((resolve) => context.on("reloaded", resolve));
    await edit("third");
    await applied;
  };
  await context.start(Db);
  await (inScope ? context.scope(edits) : edits());
  await context.settled();
  expect([...open]).to.eql([{ url: "third" }]);
  expect(await context.get(Db)).to.eql({ url: "third" });
  expect(reports.flat()).to.not.eql([]);
  expect(registryOf(context, "a spec").graph.parts.forSelectors.shortCuts.areOpen()).to.equal(true);
  await context.close();
  expect([...open]).to.eql([]);
}

describe("A step of a swap that throws", () => {
  const situations = fc.record({ isWatched: fc.boolean(), inScope: fc.boolean(), isRefused: fc.boolean() });

  for (const [index, step] of STEPS.entries()) {
    it(`is reported, leaks nothing, and lets the next edit apply: ${step.type.name}.${step.method}`, async () => {
      for (const situation of fc.sample(situations, { numRuns: 4, seed: seed + index }))
        await editAfterFailure(step, situation);
    });
  }
});

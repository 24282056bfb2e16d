import { expect } from "chai";
import fc from "fast-check";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { remoteProps, singleton, VrAppContext } from "../../src/index.js";
import { fakeClock } from "../support/clock.js";
import { seed } from "../support/seed.js";
import { closedAfterTest, tempFolder } from "../support/worlds.js";

const PROBATION_MS = 1000;
const TICK_MS = 50;
const PLACES = ["file", "store"];

/** A `bad` value does not build, a `slow` one builds late, and a `weak` one fails every request. */
const write = fc.record({
  place: fc.constantFrom(...PLACES),
  kind: fc.constantFrom("good", "good", "slow", "bad", "weak", "previous"),
});
const outage = fc.record({ outageMs: fc.integer({ min: 1, max: 4 * PROBATION_MS }) });
const step = fc.oneof({ arbitrary: write, weight: 3 }, outage);
const pause = fc.oneof(fc.integer({ min: 0, max: 400 }), fc.integer({ min: 0, max: 3 * PROBATION_MS }));
const plans = fc.array(fc.tuple(step, pause), { minLength: 1, maxLength: 8, size: "max" });

const has = (values, kind) => Object.values(values).some((value) => value.startsWith(kind));

/** The value of each place that a revert has taken out, until it is back or the revert is said not to have helped. */
function setAsideIn(context, inUse) {
  const setAside = new Map();
  let [before, now] = [inUse(), inUse()];
  let lastReverted = [];
  context.on("reloaded", () => {
    [before, now] = [now, inUse()];
    for (const place of PLACES) if (setAside.get(place) === now[place]) setAside.delete(place);
  });
  context.on("reloadFailed", ({ message }) => {
    if (!message.includes(" is reverted: ")) return;
    lastReverted = PLACES.filter((place) => before[place] !== now[place]);
    for (const place of lastReverted) setAside.set(place, before[place]);
  });
  context.on("warning", ({ message }) => {
    if (message.includes(" did not help: ")) for (const place of lastReverted) setAside.delete(place);
  });
  return setAside;
}

/** A service under steady load, with one value from a watched file and one from a polled store. */
async function world(tick) {
  const written = { file: ["good"], store: ["good"] };
  const latest = (place) => written[place].at(-1);
  const text = () => `verano.probation=${PROBATION_MS}ms\nfile=${latest("file")}`;
  const resources = tempFolder({ "app.properties": text() });
  const source = await remoteProps("vault", () => ({ store: latest("store") }), { everyMs: 100 });
  const watch = { settleMs: 20, pollMs: 100 };
  const context = new VrAppContext([], { resources, env: {}, layers: [source], watch });
  const valuesIn = (props) => ({ file: props.value("file"), store: props.value("store") });
  class Service extends singleton(async ({ props }) => {
    const values = valuesIn(props);
    if (has(values, "slow")) await new Promise((resolve) => setTimeout(resolve, 300));
    if (has(values, "bad")) throw new Error("It does not build.");
    return values;
  }) {}
  await context.start(Service);
  const inUse = () => valuesIn(context.props("app"));
  let outageUntil = 0;
  const failed = () => performance.now() < outageUntil || has(inUse(), "weak");
  return {
    context,
    latest,
    inUse,
    setAside: setAsideIn(context, inUse),
    take({ place, kind, outageMs }) {
      if (outageMs !== undefined) return void (outageUntil = performance.now() + outageMs);
      const values = written[place];
      values.push(kind === "previous" ? (values.at(-2) ?? "good") : `${kind} ${values.length}`);
      if (place === "file") writeFileSync(join(resources, "app.properties"), text());
    },
    async serve(ms) {
      for (let left = ms; left > 0; left -= TICK_MS) {
        for (let i = 0; i < 5; i++) await context.scope(() => context.get(Service), { failed });
        await tick(Math.min(left, TICK_MS));
      }
    },
  };
}

async function check(plan, { context, latest, inUse, setAside, take, serve }) {
  await serve(2 * PROBATION_MS);
  for (const [step, pauseMs] of plan) {
    take(step);
    await serve(pauseMs);
  }
  await serve(6 * PROBATION_MS);
  expect(context.status().probation).to.equal(undefined);
  const due = PLACES.filter((place) => !latest(place).startsWith("bad") && setAside.get(place) !== latest(place));
  expect(due.map((place) => inUse()[place])).to.eql(due.map(latest));
  // An outage may acquit a weak value, or be its baseline.
  if (plan.every(([step]) => step.outageMs === undefined)) expect(has(inUse(), "weak")).to.equal(false);
  for (const place of PLACES) take({ place, kind: "good" });
  await serve(2 * PROBATION_MS);
  expect(inUse()).to.eql({ file: latest("file"), store: latest("store") });
}

describe("Remote sources, in virtual time,", function () {
  this.timeout(600_000);
  // The watcher polls with an interval.
  const tick = fakeClock("setInterval", "clearInterval");

  it("end with the latest values that were neither refused nor reverted, amid edits and outages", async () => {
    const property = fc.asyncProperty(plans, async (plan) => {
      const service = await world(tick);
      try {
        await check(plan, service);
      } finally {
        await Promise.all([service.context.close(), tick(1000)]);
      }
    });
    await fc.assert(property, { seed, numRuns: Number(process.env.REMOTE_RUNS ?? 100) });
  });

  it("poll at different times, within a tenth of everyMs", async () => {
    const polls = [];
    for (let i = 0; i < 20; i++) {
      const source = await remoteProps("vault", () => ({ at: polls.push(performance.now()) }), { everyMs: 60_000 });
      closedAfterTest(new VrAppContext([], { resources: tempFolder(), env: {}, layers: [source] }));
    }
    polls.length = 0;
    await tick(70_000);
    expect(polls).to.have.length(20);
    for (const at of polls) expect(at).to.be.within(54_000, 66_000);
    expect(polls.at(-1) - polls[0]).to.be.above(1000);
  });
});

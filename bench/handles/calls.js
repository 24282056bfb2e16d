// calls.js <plain|scope|usual|canary>: the nanoseconds of processor time for one call, made in three ways that take turns.
import assert from "node:assert/strict";
import { QualifierWire, singleton, VrInstance } from "verano";
import { TestContext } from "verano/testing";

const [CALLS, TURNS] = [100_000, 15];
const [place] = process.argv.slice(2);

class Pricing {
  #rate;
  constructor(rate) {
    this.#rate = rate;
  }
  price(amount) {
    return amount * this.#rate;
  }
}

class PricingComponent extends singleton(
  new VrInstance(() => new Pricing(1), new QualifierWire("standard")),
  new VrInstance(() => new Pricing(2), new QualifierWire("dynamic")),
) {}

const hasCanary = place === "usual" || place === "canary";
const context = new TestContext({
  qualifiers: { PricingComponent: "standard" },
  canaries: hasCanary ? { PricingComponent: { qualifier: "dynamic", subjects: ["canary"] } } : {},
});
await context.start(PricingComponent);
await context.settled();
const handle = context.live(PricingComponent);

// Each way has a loop of its own, so that V8 optimizes it for that way alone.
const WAYS = {
  direct() {
    const pricing = context.get(PricingComponent);
    let sum = 0;
    for (let i = 0; i < CALLS; i++) sum += pricing.price(i & 1);
    return sum;
  },
  handle() {
    let sum = 0;
    for (let i = 0; i < CALLS; i++) sum += handle.price(i & 1);
    return sum;
  },
  get() {
    let sum = 0;
    for (let i = 0; i < CALLS; i++) sum += context.get(PricingComponent).price(i & 1);
    return sum;
  },
};

function nanosecondsOf(way) {
  const before = process.cpuUsage();
  const sum = place === "plain" ? way() : context.scope(way, { subject: place });
  const { user, system } = process.cpuUsage(before);
  assert.equal(sum, place === "canary" ? CALLS : CALLS / 2);
  return ((user + system) * 1000) / CALLS;
}

const best = {};
for (let turn = 0; turn < TURNS; turn++)
  for (const [name, way] of Object.entries(WAYS)) best[name] = Math.min(nanosecondsOf(way), best[name] ?? Infinity);
console.log(JSON.stringify(best));

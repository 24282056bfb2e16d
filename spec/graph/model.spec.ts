import { expect } from "chai";
import fc from "fast-check";
import { seed } from "../support/seed.js";
import { canaryPlans } from "./random-canaries/plan.js";
import { canaryFaultsOf } from "./random-canaries/run.js";
import { plans } from "./random-plans/plan.js";
import { faultsOf } from "./random-plans/run.js";

// A longer search: MODEL_RUNS=100000 SEED=1 npx mocha spec/graph/model.spec.ts
const RUNS = Number(process.env.MODEL_RUNS ?? 500);

/** A spec that no plan has a fault, or leaves a rejection unhandled. */
function findsNoFault(arbitrary, run, numRuns) {
  return async function () {
    this.timeout(20_000 + 200 * numRuns);
    const unhandled = [];
    const note = (reason) => unhandled.push(`unhandled: ${reason}`);
    process.prependListener("unhandledRejection", note);
    try {
      const agrees = async (plan) =>
        void expect([...(await run(plan)), ...unhandled.splice(0)].join("\n")).to.equal("");
      await fc.assert(fc.asyncProperty(arbitrary, agrees), { numRuns, seed, includeErrorInReport: true });
    } finally {
      process.off("unhandledRejection", note);
    }
  };
}

describe("the engine beside a plain model", () => {
  it(
    "agrees with it through any mix of reads, swaps, failures, scopes, hooks, starting and closing",
    findsNoFault(plans, faultsOf, RUNS),
  );

  it(
    "keeps each request on one side of a canary, lets a canary fail nothing else, and leaves nothing of it",
    findsNoFault(canaryPlans, canaryFaultsOf, Math.ceil(RUNS / 2)),
  );
});

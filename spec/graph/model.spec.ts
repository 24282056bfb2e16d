import { expect } from "chai";
import fc from "fast-check";
import { seed } from "../support/seed.js";
import { plans } from "./random-plans/plan.js";
import { faultsOf } from "./random-plans/run.js";

// A longer search: MODEL_RUNS=100000 SEED=1 npx mocha spec/graph/model.spec.ts
const numRuns = Number(process.env.MODEL_RUNS ?? 500);

describe("the engine beside a plain model", () => {
  it("agrees with it through any mix of reads, swaps, failures, scopes, hooks, starting and closing", async function () {
    this.timeout(20_000 + 200 * numRuns);
    const unhandled = [];
    const note = (reason) => unhandled.push(`unhandled: ${reason}`);
    process.prependListener("unhandledRejection", note);
    try {
      const agrees = async (plan) =>
        void expect([...(await faultsOf(plan)), ...unhandled.splice(0)].join("\n")).to.equal("");
      await fc.assert(fc.asyncProperty(plans, agrees), { numRuns, seed, includeErrorInReport: true });
    } finally {
      process.off("unhandledRejection", note);
    }
  });
});

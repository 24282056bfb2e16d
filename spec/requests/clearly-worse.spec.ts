import { expect } from "chai";
import fc from "fast-check";
import { isClearlyWorse } from "../../src/requests/clearly-worse.js";
import { seed } from "../support/seed.js";

const of = (failed, total) => ({ failed, total });

function choose(n, k) {
  let ways = k > n ? 0n : 1n;
  for (let at = 0; at < k && ways > 0n; at++) ways = (ways * BigInt(n - at)) / BigInt(at + 1);
  return ways;
}

/** Fisher's test in whole numbers. */
function isSignificant(a, b) {
  const failures = a.failed + b.failed;
  let ways = 0n;
  for (let failed = a.failed; failed <= failures; failed++)
    ways += choose(a.total, failed) * choose(b.total, failures - failed);
  return ways * 1_000_000n < choose(a.total + b.total, failures);
}

describe("Clearly worse", () => {
  it("needs 10 failures, however good the other side is", () => {
    expect([9, 10].map((n) => isClearlyWorse(of(n, n), of(0, 1e6)))).to.eql([false, true]);
  });

  it("needs a share that is one point higher, however many requests there are", () => {
    const other = of(1e6, 1e7);
    expect([1_099_999, 1_100_000].map((n) => isClearlyWorse(of(n, 1e7), other))).to.eql([false, true]);
  });

  it("gives no verdict with an empty side", () => {
    expect([isClearlyWorse(of(500, 500), of(0, 0)), isClearlyWorse(of(0, 0), of(0, 500))]).to.eql([false, false]);
  });

  it("agrees with Fisher's exact test at the very failure that decides it", () => {
    const property = fc.property(
      fc.integer({ min: 40, max: 300 }),
      fc.integer({ min: 40, max: 300 }),
      fc.nat(15),
      (n, m, k) => {
        const failures = Array.from({ length: n - 9 }, (_, at) => at + 10);
        const least = failures.find((failed) => isClearlyWorse(of(failed, n), of(k, m)));
        expect(isSignificant(of(least, n), of(k, m))).to.equal(true);
        if (least > 10) expect(isSignificant(of(least - 1, n), of(k, m))).to.equal(false);
      },
    );
    fc.assert(property, { seed, numRuns: 60 });
  });
});

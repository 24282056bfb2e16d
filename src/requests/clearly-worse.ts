import type { RequestCounts } from "./counts.js";

const LEAST_FAILURES = 10;
/** Counts are looked at every second, for days. At 1e-5, that gives false verdicts. */
const SIGNIFICANCE = 1e-6;

/**
 * Whether one set of requests is clearly worse than another: it has at least 10 failures, its share of failures is at
 * least one percentage point higher, and a one-sided Fisher exact test gives p < 1e-6.
 */
export function isClearlyWorse(suspect: Readonly<RequestCounts>, other: Readonly<RequestCounts>): boolean {
  if (suspect.failed < LEAST_FAILURES || other.total === 0) return false;
  // In whole numbers, as 0.11 - 0.1 is less than 0.01.
  const lead = suspect.failed * other.total - other.failed * suspect.total;
  return 100 * lead >= suspect.total * other.total && chanceOf(suspect, other) < SIGNIFICANCE;
}

/** The chance that the suspect gets this many of all the failures, or more, if they fall at random. */
function chanceOf(suspect: Readonly<RequestCounts>, other: Readonly<RequestCounts>): number {
  const failures = suspect.failed + other.failed;
  const ways = logChoose(suspect.total, suspect.failed) + logChoose(other.total, other.failed);
  let term = Math.exp(ways - logChoose(suspect.total + other.total, failures));
  let chance = 0;
  // The suspect has more than its share, so each term is smaller than the one before.
  for (let failed = suspect.failed; term > chance * Number.EPSILON; failed++) {
    chance += term;
    const others = failures - failed;
    term *= ((suspect.total - failed) * others) / ((failed + 1) * (other.total - others + 1));
  }
  return chance;
}

function logChoose(n: number, k: number): number {
  return logFactorial(n) - logFactorial(k) - logFactorial(n - k);
}

/** From 16 on by Stirling's series, which is then right to nine places. */
function logFactorial(n: number): number {
  if (n < 16) return n < 2 ? 0 : Math.log(n) + logFactorial(n - 1);
  return n * Math.log(n) - n + Math.log(2 * Math.PI * n) / 2 + 1 / (12 * n) - 1 / (360 * n ** 3);
}

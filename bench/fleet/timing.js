/** Fewer than in the other suites, as a push to 500 members takes seconds. */
const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 3);

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export async function best(work) {
  const times = [];
  for (let round = 1; round <= ROUNDS; round++) times.push(await work(round));
  return Math.min(...times);
}

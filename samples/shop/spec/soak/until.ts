import { setTimeout as sleep } from "node:timers/promises";

/** Polls for what sends no event. Tells whether the condition came to hold within the limit. */
export async function until(condition, limitMs) {
  const deadline = performance.now() + limitMs;
  while (!(await condition())) {
    if (performance.now() > deadline) return false;
    await sleep(50);
  }
  return true;
}

// Compares HTTP servers, each in a process of its own. They run at once and take short turns under the same load, so a
// slow spell of the machine falls on all alike.
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import autocannon from "autocannon";
import { median } from "./medians.js";

const [WARM_UP_SECONDS, TURN_SECONDS, TURNS] = [3, 0.25, 21];
const CONNECTIONS = 64;

/** Starts a script that calls `report`. */
export async function started(script, args, execArgv = []) {
  const child = fork(script, args, { execArgv });
  const [url] = await once(child, "message");
  return { child, url };
}

/**
 * Loads the servers with autocannon's `requests`, and then stops them. For each turn it gives the `{ rate, cpu }` of each
 * server, by name: its requests a second, and its own microseconds of processor time for a request.
 */
export async function takeTurns(servers, requests) {
  const order = Object.entries(servers);
  const rates = [];
  for (const [, server] of order) rates.push(await warmUp(server, requests));
  const amount = Math.max(Math.round(median(rates) * TURN_SECONDS), 10 * CONNECTIONS);
  const turns = [];
  while (turns.length < TURNS) {
    const turn = {};
    for (const [name, server] of order) turn[name] = await measure(server, { requests, amount });
    turns.push(turn);
    order.push(order.shift());
  }
  for (const [, { child }] of order) child.disconnect();
  return turns;
}

/** Gives the rate at its end. It counts processor time, or a busy machine would leave the code half optimized. */
async function warmUp(server, requests) {
  const end = (await cpuMicroseconds(server.child)) + WARM_UP_SECONDS * 1e6;
  for (;;) {
    const { rate } = await measure(server, { requests, duration: 1 });
    if ((await cpuMicroseconds(server.child)) >= end) return rate;
  }
}

async function measure({ child, url }, load) {
  const cpuBefore = await cpuMicroseconds(child);
  const run = autocannon({ url, connections: CONNECTIONS, sampleInt: 20, ...load });
  // The time runs from the first response to the last, which leaves out autocannon's own start and end.
  let first, last;
  run.on("response", () => {
    last = performance.now();
    first ??= last;
  });
  const { requests, non2xx, errors } = await run;
  assert.equal(non2xx + errors, 0);
  const cpu = (await cpuMicroseconds(child)) - cpuBefore;
  return { rate: (requests.total * 1000) / (last - first), cpu: cpu / requests.total };
}

async function cpuMicroseconds(child) {
  child.send("cpu");
  const [{ user, system }] = await once(child, "message");
  return user + system;
}

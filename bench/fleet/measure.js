// measure.js <store> <members>: the members and the watchers share this process, and the command has its own.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { singleton } from "verano";
import { joinFleet } from "verano/fleet";
import { STORES } from "./stores.js";
import { best, timed } from "./timing.js";

const COMMAND = fileURLToPath(new URL("../../dist/cli/main.js", import.meta.url));
/** By then each member has seen that the last push is over. */
const SETTLING_MS = 2500;
const IDLE_MS = 10_000;

class Price extends singleton(({ props, onCheck }) => {
  onCheck(() => true);
  return props.integer("price", 0);
}) {}

const size = Number(process.argv[3]);
const store = await STORES[process.argv[2]](size);
const folder = mkdtempSync(join(tmpdir(), "verano-bench-"));
const env = { VERANO_FLEET: "bench", ...store.env };
const members = [];
let timeouts = 0;

/** Hundreds of members can keep a small machine so busy that a call times out. The table says how often. */
function noteTimeout(warning) {
  if (warning.code !== "UNREACHABLE") {
    console.error(warning.message);
    process.exit(1);
  }
  timeouts++;
}

/** The whole command, from its start to its exit, with the default waves. */
async function push(price) {
  writeFileSync(join(folder, "app.properties"), `price=${price}\n`);
  const ms = await timed(() =>
    promisify(execFile)(process.execPath, [COMMAND, "fleet", "push", folder, "--bake=0s", "--json"], { env }),
  );
  assert.ok(members.every((member) => member.get(Price) === price));
  return ms;
}

/** The requests of one idle member in a second, as the server counts them. */
async function idleRate() {
  await sleep(SETTLING_MS);
  const before = await store.received();
  const start = performance.now();
  await sleep(IDLE_MS);
  const count = (await store.received()) - before;
  const seconds = (performance.now() - start) / 1000;
  assert.ok(count > 0, "The server has counted nothing.");
  return count / seconds / size;
}

try {
  const putMs = await store.barePut?.();
  for (let i = 0; i < size; i++) {
    members.push(await joinFleet([], { env: { ...env, VERANO_FLEET_CACHE: join(folder, `cache-${i}`) } }));
    members[i].on("warning", noteTimeout);
    await members[i].start(Price);
  }
  const pushMs = await best(push);
  console.log(JSON.stringify({ pushMs, putMs, idleRate: await idleRate(), timeouts }));
} finally {
  await Promise.all(members.map((member) => member.close()));
  await store.stop();
  rmSync(folder, { recursive: true });
}

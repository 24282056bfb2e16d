import { mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";

const LOCK = "build/prepare.lock";
const LONGEST_HOLD_MS = 10 * 60_000;

/** Runs `work` while no other process prepares this checkout. */
export async function exclusively(work) {
  mkdirSync("build", { recursive: true });
  while (!acquire()) {
    if (isAbandoned()) rmSync(LOCK, { force: true });
    else await delay(100);
  }
  try {
    work();
  } finally {
    rmSync(LOCK, { force: true });
  }
}

function acquire() {
  try {
    writeFileSync(LOCK, String(process.pid), { flag: "wx" });
    return true;
  } catch (error) {
    if (error.code === "EEXIST") return false;
    throw error;
  }
}

/** Ctrl-C leaves the lock behind. Its age counts too, as a process id may be used again. */
function isAbandoned() {
  try {
    if (Date.now() - statSync(LOCK).mtimeMs > LONGEST_HOLD_MS) return true;
    process.kill(Number(readFileSync(LOCK, "utf8")), 0);
    return false;
  } catch (error) {
    return error.code === "ESRCH";
  }
}

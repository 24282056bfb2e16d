import { execFile } from "node:child_process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

/** What a program of this folder prints, as JSON. It must end by itself within `timeout`. */
export async function printedBy(program, args, { flags = [], env = {}, timeout = 15_000 } = {}) {
  const command = [...flags, "--import", "tsx", fileURLToPath(new URL(program, import.meta.url)), ...args];
  const { stdout } = await promisify(execFile)(process.execPath, command, { env: { ...process.env, ...env }, timeout });
  return JSON.parse(stdout);
}

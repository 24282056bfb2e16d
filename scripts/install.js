import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

/** npm writes this last, so an interrupted first install has none. */
const RECORD = "node_modules/.package-lock.json";

const packagesOf = (file) => JSON.parse(readFileSync(file, "utf8")).packages;

/** Whether every package that the lock file requires is there, in its version. */
export function isInstalled() {
  if (!existsSync(RECORD)) return false;
  const installed = packagesOf(RECORD);
  return Object.entries(packagesOf("package-lock.json")).every(
    ([path, { version, optional }]) => path === "" || optional || (installed[path]?.version === version && existsSync(path)),
  );
}

/** Installs what the lock file names. Unlike `npm ci`, it does not first empty node_modules under a running process. */
export function install() {
  console.error("Installing dependencies...");
  const command = [
    "npm install --no-save --include=dev --prefer-offline --loglevel=error",
    // The `prepare` script would come back here.
    "--ignore-scripts",
    // The flags of the npm command that called us are inherited through the environment.
    "--no-dry-run --no-global --prefix=.",
  ].join(" ");
  const { status } = spawnSync(command, { shell: true, stdio: ["ignore", "ignore", "inherit"] });
  if (status !== 0) throw new Error('The dependencies could not be installed. Run "npm ci --include=dev" to see why.');
}

// A throw-away Vault in development mode, on loopback. It keeps its data in memory, so a restart empties it.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, resolve } from "node:path";
import { until } from "./page.ts";

// The shell waits for its input to close, which happens however this process ends, even by SIGKILL.
const GUARD = 'HOME=$(mktemp -d); export HOME; "$@" & read -r _; kill -9 $!; wait; rm -rf "$HOME"';

export async function startVault() {
  const program = findVault();
  const listener = `127.0.0.1:${await freePort()}`;
  const address = `http://${listener}`;
  const token = randomUUID();
  let guard, ended;

  /** Posts to `/v1/<path>`, as an administrator would. */
  async function post(path, body) {
    const response = await fetch(`${address}/v1/${path}`, {
      method: "POST",
      headers: { "X-Vault-Token": token },
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(10_000),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`Vault answers ${path} with ${response.status}: ${text}`);
  }

  async function start() {
    const flags = ["-dev", "-dev-no-store-token", `-dev-listen-address=${listener}`, `-dev-root-token-id=${token}`];
    // No VAULT_ variable is passed on. A database driver inside Vault would ask the clouds' metadata services where it runs.
    const env = { PATH: "/usr/bin:/bin", SNOWFLAKE_DISABLE_PLATFORM_DETECTION: "true" };
    guard = spawn("sh", ["-c", GUARD, "sh", program, "server", ...flags], { env, detached: true });
    ended = once(guard, "exit");
    let log = "";
    for (const stream of [guard.stdout, guard.stderr]) stream.on("data", (text) => (log = (log + text).slice(-4000)));
    const takesSecrets = () =>
      post("secret/data/ready", { data: { ready: "yes" } }).then(
        () => true,
        () => false,
      );
    try {
      await until("Vault takes secrets", takesSecrets);
    } catch (cause) {
      await stop();
      throw new Error(`Vault did not start:\n${log}`, { cause });
    }
  }

  async function stop() {
    guard.stdin.destroy();
    await ended;
  }

  await start();
  return { address, token, post, start, stop };
}

function findVault() {
  const folders = [...process.env.PATH.split(delimiter), "build/vault/bin"];
  const program = folders.map((folder) => resolve(folder, "vault")).find((path) => existsSync(path));
  if (!program) throw new Error("Vault is not on the PATH. Install it, or run .ci/install-vault.");
  return program;
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

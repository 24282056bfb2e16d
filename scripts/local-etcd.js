import { spawn, spawnSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import http from "node:http";
import https from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { freePorts } from "./free-ports.js";

const START_MS = 60_000;
const MISSING =
  "etcd is not on the PATH. Install it with `apt-get install etcd-server` (Debian, Ubuntu) or `brew install etcd` (macOS), " +
  "or from https://etcd.io/docs/latest/install/.";

// The shell reads lines until its input closes, which happens however this process ends, even by SIGKILL. The last
// line has the ids of the members that were running.
const JANITOR = 'while read -r line; do pids=$line; done; [ -z "$pids" ] || { kill -9 $pids; sleep 1; }; rm -rf "$0"';

/** The version of the etcd on the PATH, or undefined if there is none. */
export function etcdVersion() {
  return /etcd Version: (\S+)/.exec(spawnSync("etcd", ["--version"], { encoding: "utf8" }).stdout ?? "")?.[1];
}

/**
 * Starts a throw-away cluster on free ports of loopback, and resolves when it serves. `flags` go to every member.
 * `tls` has the paths `ca`, `cert` and `key` of the server; with `clientCertificates: true` it demands one of clients.
 * A member is named by its index in `addresses`.
 */
export async function startEtcd({ members = 1, flags = [], tls } = {}) {
  if (etcdVersion() === undefined) throw new Error(MISSING);
  for (let attempt = 1; ; attempt++) {
    const cluster = new Cluster(await freePorts(2 * members), flags, tls);
    try {
      await cluster.restart();
      return cluster;
    } catch (error) {
      await cluster.stop();
      // Another process may take a port between its choice and its use.
      if (attempt === 3 || !error.message.includes("address already in use")) throw error;
    }
  }
}

class Cluster {
  #folder = mkdtempSync(join(tmpdir(), "verano-etcd-"));
  #janitor = spawn("sh", ["-c", JANITOR, this.#folder], { stdio: ["pipe", "ignore", "ignore"], detached: true });
  #running = new Map();
  #token = randomUUID();
  #peers;
  #flags;
  #tls;

  constructor(ports, flags, tls) {
    const count = ports.length / 2;
    this.addresses = ports.slice(0, count).map((port) => `${tls ? "https" : "http"}://127.0.0.1:${port}`);
    this.#peers = ports.slice(count).map((port) => `http://127.0.0.1:${port}`);
    this.#flags = [...flags];
    this.#janitor.stdin.on("error", () => {});
    if (!tls) return;
    this.#flags.push(`--cert-file=${tls.cert}`, `--key-file=${tls.key}`);
    if (tls.clientCertificates) this.#flags.push("--client-cert-auth", `--trusted-ca-file=${tls.ca}`);
    this.#tls = tls;
  }

  /** Kills those members, or all. Their data stays. */
  kill = async (...indexes) => {
    const children = this.#chosen(indexes).flatMap((index) => this.#running.get(index) ?? []);
    await Promise.all(children.map((child) => (child.kill("SIGKILL"), once(child, "exit"))));
  };

  /** Starts those members, or all, unless they run. It resolves when they serve, which takes a quorum. */
  restart = async (...indexes) => {
    const chosen = this.#chosen(indexes);
    const children = chosen.map((index) => this.#running.get(index) ?? this.#spawn(index));
    const end = Date.now() + START_MS;
    for (const index of chosen)
      while ((await this.#ask(index, "/health").catch(() => ({}))).health !== "true") {
        const dead = children.find((child) => child.exitCode !== null || child.signalCode !== null);
        if (dead || Date.now() > end) throw new Error(`etcd did not start:\n${(dead ?? children[0]).log}`);
        await delay(50);
      }
  };

  freeze = (...indexes) => this.#chosen(indexes).forEach((index) => this.#running.get(index)?.kill("SIGSTOP"));

  thaw = (...indexes) => this.#chosen(indexes).forEach((index) => this.#running.get(index)?.kill("SIGCONT"));

  /** The index of the leader, once there is one. */
  leader = async () => {
    for (const end = Date.now() + START_MS; Date.now() < end; await delay(50)) {
      const claims = [...this.#running.keys()].map(async (index) => {
        const { header, leader } = await this.call("maintenance/status", {}, { index });
        if (leader !== header.member_id) throw new Error("It follows.");
        return index;
      });
      const index = await Promise.any(claims).catch(() => undefined);
      if (index !== undefined) return index;
    }
    throw new Error("etcd has no leader.");
  };

  /** Replaces the cluster with an empty one at the same addresses. */
  wipe = async () => {
    await this.kill();
    for (const index of this.addresses.keys())
      rmSync(join(this.#folder, `m${index}`), { recursive: true, force: true });
    this.#token = randomUUID();
    await this.restart();
  };

  /** Adds a learner to a cluster without TLS, and gives its address once it serves. It is the last of `addresses`. */
  addLearner = async () => {
    const [address, peer] = (await freePorts(2)).map((port) => `http://127.0.0.1:${port}`);
    await this.call("cluster/member/add", { peerURLs: [peer], isLearner: true });
    this.addresses.push(address);
    this.#peers.push(peer);
    // A member that has data ignores this flag.
    this.#flags.push("--initial-cluster-state=existing");
    const index = this.addresses.length - 1;
    this.#spawn(index);
    // Some versions never call a learner healthy.
    for (const end = Date.now() + START_MS; Date.now() < end; await delay(50))
      if (await this.call("maintenance/status", {}, { index }).catch(() => false)) return address;
    throw new Error("The learner did not start.");
  };

  /** Posts to `/v3/<path>` of the JSON gateway, as an administrator would. */
  call = (path, body = {}, { index = [...this.#running.keys()][0], token } = {}) =>
    this.#ask(index, `/v3/${path}`, JSON.stringify(body), token);

  /** Ends the members and deletes their data. */
  stop = async () => {
    await this.kill();
    this.#janitor.stdin.end();
    if (this.#janitor.exitCode === null && this.#janitor.signalCode === null) await once(this.#janitor, "exit");
  };

  #chosen(indexes) {
    return indexes.length > 0 ? indexes : [...this.addresses.keys()];
  }

  #spawn(index) {
    const flags = [
      `--name=m${index}`,
      `--data-dir=${join(this.#folder, `m${index}`)}`,
      `--listen-client-urls=${this.addresses[index]}`,
      `--advertise-client-urls=${this.addresses[index]}`,
      `--listen-peer-urls=${this.#peers[index]}`,
      `--initial-advertise-peer-urls=${this.#peers[index]}`,
      `--initial-cluster=${this.#peers.map((peer, other) => `m${other}=${peer}`).join(",")}`,
      `--initial-cluster-token=${this.#token}`,
      ...this.#flags,
    ];
    // etcd takes settings from the environment too. Detached, it outlives a Ctrl-C for as long as its clients need it.
    const env = Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !/^ETCD_(?!UNSUPPORTED_ARCH)/.test(name)),
    );
    const child = spawn("etcd", flags, { env, stdio: ["ignore", "ignore", "pipe"], detached: true });
    child.log = "";
    child.stderr.on("data", (text) => (child.log = (child.log + text).slice(-4000)));
    child.once("exit", () => {
      this.#running.delete(index);
      this.#tellJanitor();
    });
    this.#running.set(index, child);
    this.#tellJanitor();
    return child;
  }

  #tellJanitor() {
    this.#janitor.stdin.write(`${[...this.#running.values()].map(({ pid }) => pid).join(" ")}\n`);
  }

  async #ask(index, path, body, token) {
    const files = this.#tls ? ["ca", "cert", "key"].map((name) => [name, readFileSync(this.#tls[name])]) : [];
    const request = (this.#tls ? https : http).request(this.addresses[index] + path, {
      ...Object.fromEntries(files),
      method: body === undefined ? "GET" : "POST",
      headers: token === undefined ? {} : { authorization: token },
      agent: false,
      signal: globalThis.AbortSignal.timeout(body === undefined ? 1000 : 10_000),
    });
    request.on("error", () => {});
    const [response] = await once(request.end(body), "response");
    const text = Buffer.concat(await response.toArray()).toString();
    if (response.statusCode !== 200) throw new Error(`etcd answers ${path} with ${response.statusCode}: ${text}`);
    return JSON.parse(text);
  }
}

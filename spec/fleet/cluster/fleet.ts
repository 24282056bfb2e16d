import { expect } from "chai";
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { memberKey } from "../../../src/fleet/model/keys.js";
import { fleetHistory, fleetStatus } from "../../../src/fleet/rules/overview.js";
import { openStore, storeSettings } from "../../../src/fleet/stores/open-store.js";
import { persistently } from "../etcd/stores.js";

/** The programs of one version of Verano. */
export const PRESENT = {
  command: fileURLToPath(new URL("../../../dist/cli/main.js", import.meta.url)),
  member: fileURLToPath(new URL("member.js", import.meta.url)),
};
/** With these variables, members serve a steady load of requests. */
export const LOAD = { BUSY_MS: "50" };
const PATIENCE_MS = 60_000;

/** Repeats a check until it passes. What another process does in the store gives this one no event. */
export async function eventually(check, gapMs = 50) {
  for (const end = Date.now() + PATIENCE_MS; ; await delay(gapMs)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > end) throw error;
    }
  }
}

/** Member processes and the `verano fleet` command, as built, under a name that no other spec uses. */
export class Fleet {
  members = [];
  /** The version of the next member or command. */
  version = PRESENT;
  /** That of the release on which it was last seen to settle. */
  greeting = undefined;
  folder = mkdtempSync(join(tmpdir(), "verano-cluster-"));
  #children = [];

  /** `env` names the store, and goes to every member and command. */
  constructor(env, name = randomUUID()) {
    const inherited = Object.entries(process.env).filter(([key]) => !key.startsWith("VERANO_"));
    this.env = { ...Object.fromEntries(inherited), ...env, VERANO_FLEET: name };
    // Waits read the store from this process, as a command for each look would starve the members of a small machine.
    this.store = openStore(storeSettings({}, this.env));
    this.#write("resources", { greeting: "local" });
  }

  /** Starts the members, in the order in which a push takes them, and makes "one" the stable release, 1. */
  async begin(envs = {}, names = ["a", "b", "c"]) {
    for (const name of names) await this.join(name, envs[name]).then(() => this.registered());
    await this.expectPush("one", 1);
    return this.members;
  }

  /** Resolves when the member serves. One that has the name of an earlier member has its cache too. */
  async join(name, env = {}) {
    const child = this.spawn(
      [this.version.member],
      { MEMBER_NAME: name, VERANO_FLEET_CACHE: `cache-${name}`, ...env },
      "ipc",
    );
    const member = Object.assign(child, { built: [], ran: [], warnings: [], answers: [] });
    child.on("message", (news) => Object.entries(news).forEach(([list, item]) => member[list].push(item)));
    this.members.push(member);
    await eventually(() => expect(member.ran.length > 0 || member.exitCode !== null, member.said).to.equal(true));
    expect(member.ran, member.said).not.to.be.empty;
    return member;
  }

  /** Gives the process. Its `ended` resolves to its exit status, and what it gave for `--json`. */
  command(...args) {
    return this.#command(args, {});
  }

  #command(args, env) {
    const child = this.spawn([this.version.command, "fleet", ...args, "--json"], env);
    let json = "";
    child.stdout.on("data", (text) => (json += text));
    child.ended = once(child, "close").then(([status]) => ({
      status,
      ...JSON.parse(json || "{}"),
      said: child.said + json,
    }));
    return child;
  }

  push(props, ...options) {
    return this.pushThrough({ env: {} }, props, ...options);
  }

  pushThrough(relay, props, ...options) {
    const folder = this.#write(randomUUID(), props);
    return this.#command(["push", folder, "--waves=1,100%", "--bake=0", ...options], relay.env);
  }

  status() {
    return persistently(() => fleetStatus(this.store));
  }

  async outcomes() {
    const releases = await persistently(() => fleetHistory(this.store));
    return Object.fromEntries(releases.map(({ release, outcome }) => [release, outcome]));
  }

  async expectPush(greeting, release) {
    await expectEnd(this.push({ greeting }), { status: 0, release, stage: "done" });
    await this.expectSettled(greeting, release);
  }

  /** A push takes one member and then all. It gives the number of the release. */
  async expectWaves(greeting) {
    const { release, said } = await expectEnd(this.push({ greeting }), { status: 0, stage: "done" });
    expect(said).to.match(/wave 1\/2: .*\b1 member on the release/);
    expect(said).to.match(new RegExp(`wave 2/2: .*\\b${this.living().length} members on the release`));
    await this.expectSettled(greeting, release);
    return release;
  }

  living() {
    return this.members.filter((member) => member.exitCode === null && member.signalCode === null);
  }

  /** Each member still serves its load, and none of its requests has ever failed. */
  async expectNoFailedRequest() {
    for (const member of this.living()) {
      const { served } = await answerOf(member, "tally");
      await eventually(async () => expect((await answerOf(member, "tally")).served).to.be.above(served));
      expect(await answerOf(member, "tally")).to.include({ failed: 0 });
    }
  }

  /** Waits until no rollout is left, and each living member both reports that release and answers a request from it. */
  async expectSettled(greeting, release) {
    const living = this.living();
    await eventually(async () => {
      const status = await this.status();
      expect(status, JSON.stringify(status)).to.include({ ok: true, release, rollout: null });
      const reported = status.members.map((member) => `${member.pid} runs ${member.release}`);
      expect(reported).to.have.members(living.map(({ pid }) => `${pid} runs ${release}`));
    }, 250);
    for (const member of living) expect(await answerOf(member)).to.equal(greeting);
    this.greeting = greeting;
  }

  async end() {
    await Promise.all(this.#children.map(kill));
    this.store.close();
    rmSync(this.folder, { recursive: true, force: true });
  }

  /** Waits until a push would find every member. */
  registered(count = this.members.length) {
    return eventually(async () => {
      const { entries } = await this.store.transact({ success: [{ getAll: memberKey("") }] });
      expect(entries).to.have.length(count);
    }, 100);
  }

  #write(name, props) {
    mkdirSync(join(this.folder, name));
    const lines = Object.entries(props).map(([key, value]) => `${key}=${value}\n`);
    writeFileSync(join(this.folder, name, "app.properties"), lines.join(""));
    return name;
  }

  /** Starts a program that ends with the fleet. */
  spawn(args, env, ...ipc) {
    const stdio = ["ignore", "pipe", "pipe", ...ipc];
    const child = spawn(process.execPath, args, { cwd: this.folder, env: { ...this.env, ...env }, stdio });
    child.said = "";
    child.stderr.on("data", (text) => (child.said += text));
    this.#children.push(child);
    return child;
  }
}

export async function kill(child) {
  if (child.kill("SIGKILL")) await once(child, "exit");
}

export async function answerOf(member, word = "request") {
  member.answers.length = 0;
  member.send(word);
  await eventually(() => expect(member.answers, member.said).not.to.be.empty);
  return member.answers[0];
}

export function running(member, greeting) {
  return eventually(() => expect(member.ran.at(-1), member.said).to.equal(greeting));
}

export async function expectEnd(command, expected) {
  const result = await command.ended;
  expect(result, result.said).to.deep.include(expected);
  return result;
}

/** Declares specs that run at the same time, as most of each is a wait for a lease. Each is given a way to clean up. */
export function together(specs) {
  const runs = new Map();
  before(() => {
    for (const [title, spec] of Object.entries(specs)) {
      const endings = [];
      const run = spec((ending) => endings.unshift(ending)).finally(async () => {
        for (const ending of endings) await ending();
      });
      run.catch(() => {});
      runs.set(title, run);
    }
  });
  after(() => Promise.allSettled(runs.values()));
  for (const title of Object.keys(specs)) it(title, () => runs.get(title));
}

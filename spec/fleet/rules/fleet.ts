import { VeranoError, type ErrorCode } from "../../../src/errors/verano-error.js";
import { pause } from "../../../src/fleet/model/clock.js";
import { HEAD, ROLLOUT } from "../../../src/fleet/model/keys.js";
import { LOCAL_FILES, type Release } from "../../../src/fleet/model/release.js";
import { Member } from "../../../src/fleet/rules/member.js";
import { fleetHistory, fleetStatus } from "../../../src/fleet/rules/overview.js";
import type { PushEvent, PushPlan, PushResult } from "../../../src/fleet/rules/push-plan.js";
import { push } from "../../../src/fleet/rules/push.js";
import { readStable } from "../../../src/fleet/rules/reading.js";
import type { Application } from "../../../src/fleet/rules/runner.js";
import { countFailure, Tally } from "../../../src/requests/tally.js";
import { MemoryStore } from "../memory-store.js";
import { VirtualClock } from "../virtual-clock.js";
import { Link } from "./link.js";

export type Step = "rehearse" | "swap" | "health";

/** One thing that an application did. */
export interface Deed {
  readonly at: number;
  readonly member: string;
  readonly what: "rehearsing" | "rehearsed" | "refused" | "swapping" | "swapped";
  readonly release: number;
  readonly hash: string;
}

/** A process that has joined: the real `Member`, around an application that does as a spec says. */
export class Process implements Application {
  readonly member: Member;
  readonly warnings: VeranoError[] = [];
  readonly kept: Release[] = [];
  isStarted = false;
  closedAt: number | undefined;
  takes: (step: Step) => number = (step) => (step === "health" ? 1 : 100);
  refuses: (step: Step, release: Release) => ErrorCode | false = () => false;
  /** The components whose probes fail. */
  failing: (release: Release) => string[] = () => [];
  pinned: string[] = [];
  isChanged = true;
  readonly requests: Tally | undefined;

  constructor(
    private readonly fleet: Fleet,
    readonly id: string,
    readonly link: Link,
    public running: Release,
    counts: boolean,
  ) {
    this.requests = counts ? new Tally(() => link.now()) : undefined;
    this.member = new Member(link, link, this, { id, host: "host", pid: 1 }, running, false);
  }

  start(): Promise<void> {
    this.isStarted = true;
    return this.member.started();
  }

  close(): Promise<void> {
    this.closedAt ??= this.link.now();
    return this.member.leave(this.health().then(({ failures }) => failures));
  }

  /** Serves that many requests in a second, until it closes. `fails` decides for each as it begins. */
  serve(perSecond: number, fails: (release: Release) => boolean = () => false, { batch = 1, failureMs = 0 } = {}) {
    const next = () => {
      if (this.closedAt !== undefined) return;
      const key = `${this.running.release} ${this.running.hash}`;
      this.fleet.served.set(key, (this.fleet.served.get(key) ?? 0) + batch);
      for (let count = 0; count < batch; count++) {
        const ticket = this.requests?.begin() ?? [];
        if (!fails(this.running)) continue;
        if (failureMs === 0) countFailure(ticket);
        else this.link.after(failureMs, () => countFailure(ticket));
      }
      this.link.after((1000 * batch) / perSecond, next);
    };
    next();
  }

  hasStarted() {
    return this.isStarted;
  }

  async rehearse(release: Release) {
    this.note("rehearsing", release);
    await this.build("rehearse", release);
    this.note("rehearsed", release);
    return { changed: this.isChanged ? ["key"] : [], rebuilt: [], unapplied: this.pinned };
  }

  async swap(release: Release, published: () => void) {
    this.note("swapping", release);
    await this.build("swap", release);
    this.running = release;
    published();
    this.note("swapped", release);
  }

  async health() {
    const failures = this.failing(this.running).map((component) => ({ component, message: `${component} is down.` }));
    await pause(this.link, this.takes("health"));
    return { ok: this.isStarted && failures.length === 0, failures };
  }

  keep(release: Release) {
    this.kept.push(release);
  }

  warn(warning: VeranoError) {
    this.warnings.push(warning);
  }

  private async build(step: Step, release: Release) {
    await pause(this.link, this.takes(step));
    const code = this.refuses(step, release);
    if (code === false) return;
    if (step === "rehearse") this.note("refused", release);
    throw new VeranoError(code, `${this.id} cannot build it.`);
  }

  private note(what: Deed["what"], { release, hash }: Release) {
    const deed = { at: this.link.now(), member: this.id, what, release, hash };
    this.fleet.deeds.push(deed);
    this.fleet.onDeed(deed, this);
  }
}

/** One run of the command. */
export interface Command {
  readonly plan: PushPlan;
  readonly link: Link;
  readonly events: PushEvent[];
  readonly interrupt: () => void;
  /** Moves the clock on until the command has ended. */
  readonly end: () => Promise<PushResult>;
  result?: PushResult;
}

/** A store, members and commands, in virtual time. */
export class Fleet {
  readonly clock = new VirtualClock();
  readonly store = new MemoryStore(this.clock);
  readonly members: Process[] = [];
  readonly commands: Command[] = [];
  readonly deeds: Deed[] = [];
  /** How many requests have begun on each release, by its number and hash. */
  readonly served = new Map<string, number>();
  onDeed: (deed: Deed, process: Process) => void = () => {};

  /** A fleet of started members, named m1, m2 and so on. */
  static async of(size: number): Promise<Fleet> {
    const fleet = new Fleet();
    while (fleet.members.length < size) await fleet.add();
    return fleet;
  }

  link(): Link {
    return new Link(this.store, this.clock);
  }

  spawn(release = LOCAL_FILES, link = this.link(), counts = true): Process {
    const process = new Process(this, `m${this.members.length + 1}`, link, release, counts);
    this.members.push(process);
    return process;
  }

  /** Adds a member on the stable release. One that `counts` no requests reports as an earlier Verano does. */
  async add({ starts = true, counts = true } = {}): Promise<Process> {
    const process = this.spawn(await readStable(this.store), this.link(), counts);
    await this.clock.finish(process.member.join());
    if (starts) await this.clock.finish(process.start());
    return process;
  }

  /** Begins a push of one file with that content, with the command's defaults. */
  begin(content: string, options: Partial<PushPlan> = {}, link = this.link()): Command {
    const stop = new AbortController();
    const plan: PushPlan = {
      id: `push-${this.commands.length + 1}`,
      files: { "app.properties": btoa(content) },
      at: "2026-01-01T00:00:00.000Z",
      author: "deployer",
      message: content,
      waves: [{ count: 1 }, { percent: 25 }, { percent: 100 }],
      bakeMs: 30_000,
      timeoutMs: 90_000,
      tolerate: { count: 0 },
      dryRun: false,
      force: false,
      allowUnapplied: false,
      signal: stop.signal,
      ...options,
    };
    const events: PushEvent[] = [];
    const ended = push(link, link, plan, (event) => events.push(event)).then((result) => (command.result = result));
    const command: Command = {
      plan,
      link,
      events,
      interrupt: () => link.after(0, () => stop.abort()),
      end: () => this.clock.finish(ended),
    };
    this.commands.push(command);
    return command;
  }

  push(content: string, options?: Partial<PushPlan>): Promise<PushResult> {
    return this.begin(content, options).end();
  }

  /** Moves on until that many members run the release. */
  untilOn(release: number, count = 1): Promise<void> {
    return this.clock.until(() => this.running().filter((number) => number === release).length >= count);
  }

  running(): number[] {
    return this.members.map(({ running }) => running.release);
  }

  /** The members that have done this, in the order in which they did. */
  who(what: Deed["what"], release: number): string[] {
    return this.deeds.filter((deed) => deed.what === what && deed.release === release).map(({ member }) => member);
  }

  stable(): number {
    return this.store.json(HEAD)?.release ?? 0;
  }

  rollout() {
    return this.store.json(ROLLOUT);
  }

  status() {
    return fleetStatus(this.store);
  }

  /** Such as `["2 refused", "1 stable"]`. */
  async history(): Promise<string[]> {
    return (await fleetHistory(this.store)).map(({ release, outcome }) => `${release} ${outcome}`);
  }
}

/** Such as `["m2 BUILD_FAILED"]`. */
export function blamed({ faults }: PushResult): string[] {
  return faults.map(({ member = "the push", code }) => `${member} ${code}`);
}

export function notes({ events }: Command): string[] {
  return events.flatMap((event) => (event.type === "note" ? `${event.member}: ${event.message}` : []));
}

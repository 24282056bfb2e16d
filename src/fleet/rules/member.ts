import { VeranoError, amendError } from "../../errors/verano-error.js";
import { ignore } from "../../platform/promises.js";
import type { Clock } from "../model/clock.js";
import { STATE } from "../model/keys.js";
import type { Head, ProbeFailures, Report, Rollout } from "../model/records.js";
import type { Release } from "../model/release.js";
import { isSame } from "../model/release.js";
import type { Store } from "../model/store.js";
import { isTransient } from "../model/store.js";
import { CanaryMeter } from "./canary-meter.js";
import { Lane } from "./lane.js";
import { fetchRelease } from "./reading.js";
import { LEASE_SECONDS, Registration } from "./registration.js";
import { type Application, Runner } from "./runner.js";
import { Trial, briefly, failureOf } from "./trial.js";
import { Troubles, type Work } from "./troubles.js";

const TICK_MS = 1000;
/** The store is read, and the lease renewed, at every second tick. So is the health checked, but for a member on trial. */
const TICKS_PER_POLL = 2;
/** A slow answer makes a member poll less often, so that the polls of hundreds do not crowd out their reports. */
const REST_PER_READ = 10;

export interface Identity {
  readonly id: string;
  readonly host: string;
  readonly pid: number;
}

/**
 * The rules of one member: it follows the stable release, takes its part in a rollout, and reports. It only ever acts on
 * what a read has shown; a watch just makes it read sooner. Nothing here throws, or is in a request's way.
 */
export class Member {
  private readonly runner: Runner;
  private readonly registration: Registration;
  private readonly reads = new Lane(() => this.attempt("read", () => this.follow()));
  private readonly renewals = new Lane(() => this.attempt("renewal", () => this.renew()));
  private readonly reports = new Lane(() => this.attempt("report", () => this.sendReport()));
  /** When the last read and the last renewal that succeeded were sent. */
  private readAt: number;
  private renewedAt: number;
  private readonly troubles: Troubles;
  private readonly canaries: CanaryMeter;
  /** The rollouts that it has taken part in. A restored backup can bring one back. */
  private readonly entered = new Set<string>();
  private hasStarted = false;
  private hasLeft = false;
  private stopTicking: () => void = ignore;
  private stopPolling: () => void = ignore;
  private stopWatching: () => void = ignore;

  /** `release` is what the application runs. With `isCutOff`, the caller has warned already that the store does not answer. */
  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly application: Application,
    private readonly identity: Identity,
    release: Release,
    isCutOff: boolean,
  ) {
    this.runner = new Runner(application, clock, release, this.reports.ask);
    this.registration = new Registration(store, identity.id);
    this.renewedAt = clock.now();
    this.readAt = this.renewedAt;
    this.troubles = new Troubles(isCutOff);
    this.canaries = new CanaryMeter(clock);
  }

  /** Resolves when the first attempt to register has ended. */
  async join(): Promise<void> {
    this.runner.health = await this.application.health();
    await this.renewals.next();
    await this.reports.next();
    if (this.hasLeft) return;
    this.stopWatching = this.store.watch(STATE, this.reads.ask);
    this.reads.ask();
    this.stopTicking = this.clock.after(TICK_MS, () => this.tick(1));
  }

  /** Hears that the application has started. It resolves when a push would find it so, or the store has failed. */
  async started(): Promise<void> {
    const health = await this.application.health();
    this.runner.health = { ok: health.ok, failures: briefly(health.failures) };
    this.runner.act();
    await this.reports.next();
  }

  /** Hears that a local layer has changed, which may mend what made it refuse the stable release. */
  retry(): void {
    this.runner.retry();
  }

  /** Hears that the application has withdrawn a canary. */
  withdrew(): void {
    this.reports.ask();
  }

  /** Stops at once. `failures` are those that the application's probes have just found, if they could tell. */
  async leave(failures: ProbeFailures | Promise<ProbeFailures> = []): Promise<void> {
    if (this.hasLeft) return;
    this.runner.meter?.read();
    const report = this.report();
    this.hasLeft = true;
    this.runner.stop();
    this.stopTicking();
    this.stopWatching();
    this.stopPolling();
    await this.registration
      .leave({ ...report, failures: [...report.failures, ...briefly(await failures)] }, this.hasStarted)
      .catch(ignore);
  }

  /** Whether it runs a release that is not stable yet. */
  isOnTrial(): boolean {
    return this.runner.trial?.release === this.runner.running;
  }

  private tick(count: number): void {
    const isPoll = count % TICKS_PER_POLL === 0;
    this.stopTicking = this.clock.after(TICK_MS, () => this.tick(count + 1));
    this.dropIfCutOff();
    if (isPoll || this.isOnTrial()) this.runner.checks.ask();
    this.runner.meter?.read();
    if (this.runner.trial?.requests) this.reports.ask();
    if (!isPoll) return;
    this.renewals.ask();
    this.reads.ask();
  }

  private async renew(): Promise<void> {
    const sent = this.clock.now();
    await this.registration.renew(() => this.drop());
    this.dropIfCutOff();
    this.renewedAt = sent;
  }

  private async follow(): Promise<void> {
    const { runner } = this;
    const sent = this.clock.now();
    const records = await this.registration.readState();
    const [head, rollout] = [records.head(), records.rollout()];
    if (this.hasLeft) return;
    this.dropIfCutOff();
    this.readAt = sent;
    this.pollDuring(rollout, this.clock.now() - sent);
    const isLost = head.release <= runner.stable.release && !isSame(head, runner.stable);
    try {
      if (isLost) throw lostRelease(this.store, describe(head, runner.stable), runner.stable);
      const { trial, running } = runner;
      // It may be on the release still, if its way back from a trial has failed.
      const known = [runner.stable, trial?.release, running].find((release) => release && isSame(release, head));
      runner.stable = known ?? (await fetchRelease(this.store, head));
    } finally {
      this.takePart(rollout);
    }
  }

  /** A store that gives no hints is read often, for as long as there is a rollout to follow. */
  private pollDuring(rollout: Rollout | undefined, readMs: number): void {
    const { pollMs } = this.store;
    this.stopPolling();
    if (rollout === undefined || pollMs === undefined) return;
    this.stopPolling = this.clock.after(Math.max(pollMs, REST_PER_READ * readMs), this.reads.ask);
  }

  private takePart(rollout: Rollout | undefined): void {
    const { runner } = this;
    const { place } = this.registration;
    // The fetch of a release takes time.
    this.dropIfCutOff();
    if (runner.trial?.rollout.id !== rollout?.id) runner.trial = undefined;
    if (rollout !== undefined && runner.trial !== undefined) runner.trial.rollout = rollout;
    else if (rollout !== undefined && place !== undefined && place <= rollout.rehearseUpTo) this.enter(rollout, place);
    if (runner.trial?.needsRehearsal()) void this.rehearse(runner.trial);
    runner.act();
  }

  private enter(rollout: Rollout, place: number): void {
    const { runner } = this;
    if (this.isOverdue() || this.entered.has(rollout.id)) return;
    this.entered.add(rollout.id);
    runner.trial = new Trial(rollout, place);
    // It would not accept this number as the stable one, and would go back just when the push is done.
    if (rollout.release <= runner.stable.release)
      runner.trial.refusal = failureOf(lostRelease(this.store, `a push of release ${rollout.release}`, runner.stable));
  }

  private async rehearse(trial: Trial): Promise<void> {
    trial.isRehearsing = true;
    let release = trial.release;
    try {
      release ??= await fetchRelease(this.store, trial.rollout);
      await this.runner.rehearse(trial, release);
    } catch (error) {
      // A fetch that the store did not answer is tried again after the next read.
      if (release !== undefined || !isTransient(error)) trial.refusal = failureOf(error);
    }
    trial.isRehearsing = false;
    this.dropIfCutOff();
    this.runner.act();
    this.reports.ask();
  }

  private isOverdue(): boolean {
    return this.clock.now() - Math.min(this.readAt, this.renewedAt) > LEASE_SECONDS * 1000;
  }

  /** By now the command counts it as dead, and it could not learn that the rollout has been taken back. */
  private dropIfCutOff(): void {
    if (this.isOverdue()) this.drop();
  }

  private drop(): void {
    const { trial } = this.runner;
    if (trial === undefined || trial.dropped) return;
    trial.dropped = true;
    this.runner.act();
  }

  private async sendReport(): Promise<void> {
    const { place } = this.registration;
    this.hasStarted ||= this.application.hasStarted();
    await this.registration.report(this.report(), this.hasStarted);
    // A rollout may have reached its place before it learnt what that is.
    if (place !== this.registration.place) this.reads.ask();
  }

  private report(): Report {
    const { running, stable, health, trial, swappingFor } = this.runner;
    const { id, host, pid } = this.identity;
    const localRefusal = this.application.localRefusal?.();
    const canaries = this.application.canaries?.() ?? [];
    trial?.noteCanaries(canaries);
    return {
      id,
      host,
      pid,
      release: running.release,
      hash: running.hash,
      stable: stable.release,
      healthy: health.ok,
      failures: health.failures,
      error: this.troubles.current() ?? this.runner.refusal(),
      localError: localRefusal && failureOf(localRefusal),
      canaries: this.canaries.reportOf(canaries),
      trial: (swappingFor ?? trial)?.report(),
    };
  }

  /** Gives one warning for each outage, and one for each trouble. */
  private async attempt(kind: Work, work: () => Promise<void>): Promise<void> {
    const isNews = this.troubles.begin(kind);
    try {
      if (!this.hasLeft) await work();
      isNews();
    } catch (error) {
      const { code, message } = failureOf(error);
      if (this.hasLeft || !isNews({ code, message })) return;
      const advice = `This member keeps serving on release ${this.runner.running.release}, and catches up when it can.`;
      this.application.warn(
        error instanceof VeranoError
          ? amendError(error, { advice })
          : new VeranoError("BUILD_FAILED", message, { cause: error }),
      );
    }
    // The report says what the trouble is, or that it is over.
    if (kind !== "report") this.reports.ask();
  }
}

function describe({ release }: Head, known: Release): string {
  if (release === 0) return "no stable release";
  return release < known.release ? `release ${release} as the stable one` : `other files as release ${release}`;
}

function lostRelease({ name }: Store, found: string, known: Release): VeranoError {
  const message = `${name} has ${found}, but release ${known.release} was stable before, so it has been wiped or restored. Push the files again.`;
  return new VeranoError("BAD_FILE", message);
}

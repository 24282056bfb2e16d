import type { Health } from "../../contracts/status.js";
import type { VeranoError } from "../../errors/verano-error.js";
import { ignore } from "../../platform/promises.js";
import { FIRST_RETRY_MS, nextRetryMs } from "../../platform/retries.js";
import type { Tally } from "../../requests/tally.js";
import type { Clock } from "../model/clock.js";
import type { CanaryReport, Failure } from "../model/records.js";
import type { Release } from "../model/release.js";
import { Lane } from "./lane.js";
import { RequestMeter } from "./request-meter.js";
import { briefly, failureOf, type Rehearsal, type Trial } from "./trial.js";

/** What the rules need of a member's context. */
export interface Application {
  /** Without it, the member reports no counts. */
  readonly requests?: Tally | undefined;
  /** Whether it has built what it needs, so that a rehearsal on it means something. */
  hasStarted(): boolean;
  /** `goesBack` says that the release undoes the one that runs, whose own reads must then not refuse it. */
  rehearse(release: Release, goesBack: boolean): Promise<Rehearsal>;
  /** Calls `published` at publication, before any request can begin on the release. If it rejects, nothing has changed. */
  swap(release: Release, published: () => void, goesBack: boolean): Promise<unknown>;
  /** Why it does not run what its local layers now say. */
  localRefusal?(): VeranoError | undefined;
  canaries?(): readonly CanaryReport[];
  /** As `context.health()`, once what the last swap published has started. */
  health(): Promise<Health>;
  /** Hears that it runs a release which is stable. */
  keep(release: Release): void;
  warn(warning: VeranoError): void;
}

/** Keeps a member's application on the release that it should run: that of its trial, or else the stable one. */
export class Runner {
  running: Release;
  /** The highest stable release that the member has seen. */
  stable: Release;
  trial: Trial | undefined = undefined;
  health: Health = { ok: false, failures: [] };
  /** The trial whose swap is under way, which may outlast that trial. */
  swappingFor: Trial | undefined = undefined;
  readonly meter: RequestMeter | undefined;
  /** The last release that it has run while that was stable. */
  private settled: Release;
  private refused: { readonly release: Release; readonly failure: Failure; readonly retryMs: number } | undefined;
  /** Whether a retry has been asked for since the last swap began. */
  private isRetryDue = false;
  private kept: Release | undefined = undefined;
  private cancelRetry: () => void = ignore;
  private isStopped = false;
  private readonly swaps = new Lane(() => this.swap());
  readonly checks = new Lane(() => this.check());

  constructor(
    private readonly application: Application,
    private readonly clock: Clock,
    release: Release,
    /** Hears that something has happened which the member must report. */
    private readonly onChange: () => void,
  ) {
    this.running = release;
    this.stable = release;
    this.settled = release;
    this.meter = application.requests && new RequestMeter(application.requests);
  }

  /** Why it does not run the stable release, if it has refused that. */
  refusal(): Failure | undefined {
    return this.refused?.release === this.stable && this.running !== this.stable ? this.refused.failure : undefined;
  }

  /** Does whatever `stable` and `trial` now call for. */
  act(): void {
    const { trial } = this;
    this.meter?.follow(trial);
    this.swaps.ask();
    if (trial?.release === this.running && trial.confirmed < trial.rollout.confirm) this.checks.ask();
  }

  /** Tries a stable release that it has refused again. */
  retry(): void {
    this.isRetryDue = true;
    this.swaps.ask();
  }

  stop(): void {
    this.isStopped = true;
    this.cancelRetry();
  }

  /** The health that the rehearsal finds first is what the release will be compared with. */
  async rehearse(trial: Trial, release: Release): Promise<void> {
    trial.release = release;
    trial.failing = briefly((await this.application.health()).failures);
    if (this.isStopped || trial !== this.trial) return;
    trial.noteRehearsal(await this.application.rehearse(release, trial.rollout.rollback === true));
  }

  private async swap(): Promise<void> {
    const { application, refused, stable, trial } = this;
    const target = trial?.toRun() ?? stable;
    if (this.isStopped) return;
    if (this.running === stable) this.settled = stable;
    if (this.running === stable && this.kept !== stable && application.hasStarted()) {
      this.kept = stable;
      application.keep(stable);
    }
    if (target === this.running || (target === refused?.release && !this.isRetryDue)) return;
    this.isRetryDue = false;
    this.swappingFor = target === stable ? undefined : trial;
    const undoesRelease = this.running !== this.settled || this.swappingFor?.rollout.rollback === true;
    try {
      await application.swap(target, () => this.meter?.published(this.swappingFor, undoesRelease), undoesRelease);
      this.running = target;
      // After a trial it must try the stable release at once, whatever it has said of that before.
      this.refused = undefined;
      this.cancelRetry();
      this.checks.ask();
    } catch (error) {
      const failure = failureOf(error);
      // The rollout may have ended meanwhile, and made its release the stable one.
      if (target === this.stable) this.refuse(target, failure);
      else if (this.swappingFor !== undefined) this.swappingFor.refusal ??= failure;
    }
    this.swappingFor = undefined;
    this.swaps.ask();
    this.onChange();
  }

  /** As with a watched swap, only a failed build is tried again by the clock. */
  private refuse(release: Release, failure: Failure): void {
    const retryMs = this.refused?.release === release ? nextRetryMs(this.refused.retryMs) : FIRST_RETRY_MS;
    const message = `It refuses release ${release.release}: ${failure.message}`;
    this.refused = { release, failure: { code: failure.code, message }, retryMs };
    this.cancelRetry();
    if (failure.code === "BUILD_FAILED" && !this.isStopped)
      this.cancelRetry = this.clock.after(retryMs, () => this.retry());
  }

  private async check(): Promise<void> {
    const { running, trial } = this;
    const confirm = trial?.rollout.confirm ?? 0;
    if (this.isStopped) return;
    const health = await this.application.health();
    if (this.isStopped || running !== this.running) return;
    this.health = { ok: health.ok, failures: briefly(health.failures) };
    if (trial?.release === running && trial.toRun() === running) {
      const { confirmed } = trial;
      trial.noteHealth(health, confirm);
      // The write that confirms its health carries the last counts of the bake.
      if (trial.confirmed !== confirmed) this.meter?.read();
    }
    this.onChange();
  }
}

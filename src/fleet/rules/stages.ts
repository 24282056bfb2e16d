import type { Clock } from "../model/clock.js";
import type { ReleaseId } from "../model/release.js";
import { isSame } from "../model/release.js";
import { isTransient } from "../model/store.js";
import { BAKE_GAP_MS, type Lookout } from "./lookout.js";
import type { PushEvent, PushPlan, PushRequests, WaveNumber } from "./push-plan.js";
import { bakeOf, interrupted, pushFailure, waveTotals } from "./push-plan.js";
import type { Listed } from "./reading.js";
import { RequestJudge, SUSPICION_MS } from "./request-judge.js";
import type { RolloutLease } from "./rollout-lease.js";
import type { Seat } from "./roster.js";
import { Roster } from "./roster.js";

/** Members that start one after another could otherwise put the last wave off, or keep it going, for ever. */
const MOST_ADMISSIONS = 3;

/** The stages `rehearsal` and `wave` of one push. Each method throws if the push must end. */
export class Stages {
  stage: "rehearsal" | "wave" = "rehearsal";
  /** The highest place that has been told to swap. */
  swapUpTo = 0;
  private readonly roster: Roster;
  private readonly judge: RequestJudge;
  /** The number of the wave that is under way. */
  private wave: number | undefined = undefined;
  private members: readonly Listed[] = [];
  private confirm = 0;
  private admissions = 0;
  private hasPassed = false;

  constructor(
    clock: Clock,
    private readonly plan: PushPlan,
    private readonly id: ReleaseId,
    private readonly lease: RolloutLease,
    private readonly lookout: Lookout,
    private readonly tell: (event: PushEvent) => void,
  ) {
    this.roster = new Roster(plan, tell, lease.store.name);
    this.judge = new RequestJudge(clock, lookout.hint);
  }

  requests(): PushRequests | undefined {
    const totals = this.judge.totals();
    return totals.release.total + totals.stable.total > 0 ? totals : undefined;
  }

  async rehearsal(): Promise<void> {
    await this.watch(0, () => true);
    this.tell({ type: "begun", release: this.id.release, members: this.roster.admit(this.members) });
    await this.rehearse();
    if (!this.hasPassed)
      throw pushFailure(
        "UNREACHABLE",
        "No member stayed to rehearse the release. Push again when a member is running, or use --force.",
      );
  }

  async waves(): Promise<void> {
    const members = this.witnesses().length;
    const totals = waveTotals(this.plan.waves, members);
    let isProven = false;
    for (const [index, total] of totals.entries()) {
      // If all the members of a wave go before its bake ends, the next in line take their places.
      for (let wave = await this.nextWave(total); wave.length > 0; wave = await this.nextWave(total)) {
        const isTrying = this.hasWitness(wave);
        if (!isTrying && this.stage === "rehearsal") break;
        await this.runWave(wave, { number: index + 1, of: totals.length }, bakeOf(this.plan, total, members));
        isProven = this.hasWitness(this.swapped());
        if (this.hasWitness(wave)) break;
        if (isTrying || !isProven) this.tell({ type: "deserted", by: isProven ? "wave" : "all" });
      }
    }
    if (this.stage === "rehearsal")
      throw pushFailure(
        "UNREACHABLE",
        "The members that the release changes have left before its first wave, so none could try it. Push again when one is running.",
      );
    if (!isProven)
      throw pushFailure(
        "UNREACHABLE",
        "No member stayed on the release through its bake, so it may be what ends them. See their logs before you push again.",
      );
  }

  /** One member first, and then at most a quarter at a time. */
  private async rehearse(): Promise<void> {
    const { roster } = this;
    const isRehearsed = ({ report }: Seat): boolean => roster.trialOf(report)?.unapplied !== undefined;
    for (;;) {
      const present = roster.present();
      const size = this.hasPassed ? Math.max(1, Math.floor(present.length / 4)) : 1;
      const batch = present.filter((seat) => !isRehearsed(seat)).slice(0, size);
      if (batch.length === 0) return;
      await this.lease.update({ rehearseUpTo: batch.at(-1)!.place });
      await this.step(batch, "finished its rehearsal", isRehearsed, { step: "rehearsal" }, () => roster.present());
      this.hasPassed ||= batch.some(isRehearsed);
    }
  }

  private async nextWave(total: number): Promise<Seat[]> {
    while (total === Infinity && this.admissions < MOST_ADMISSIONS && this.roster.admit(this.members) > 0) {
      this.admissions++;
      await this.rehearse();
    }
    // A rollout names members by their places, so those that the release does not change go with the next that it does.
    const last = total === Infinity ? Infinity : (this.witnesses().slice(0, total).at(-1)?.place ?? 0);
    return this.roster.present().filter(({ place }) => place > this.swapUpTo && place <= last);
  }

  private async runWave(seats: readonly Seat[], wave: WaveNumber, bakeMs: number): Promise<void> {
    const swapped = (): Seat[] => this.swapped();
    // These are set first, as a write that fails may have been heard.
    this.stage = "wave";
    this.swapUpTo = seats.at(-1)!.place;
    this.wave = wave.number;
    await this.lease.update({ stage: "wave", swapUpTo: this.swapUpTo, wave: wave.number, baking: false });
    await this.step(seats, "swapped", ({ report }) => isSame(report, this.id), { step: "swap", wave }, swapped);
    await this.bake(seats, wave, bakeMs);
    this.confirm++;
    await this.lease.update({ confirm: this.confirm });
    const isConfirmed = ({ report }: Seat): boolean => this.roster.trialOf(report)?.confirmed === this.confirm;
    await this.step(swapped(), "confirmed its health", isConfirmed, { step: "confirm", wave }, swapped);
    if (this.judge.isSuspicious()) await this.watch(3 * SUSPICION_MS, () => !this.judge.isSuspicious());
  }

  private async bake(seats: readonly Seat[], wave: WaveNumber, ms: number): Promise<void> {
    const { minRequests = 0, timeoutMs } = this.plan;
    const isDeserted = (): boolean => !this.hasWitness(this.swapped());
    const counting = seats.filter(({ report }) => this.roster.trialOf(report)?.requests !== undefined);
    if (minRequests > 0 && this.hasWitness(seats) && !this.roster.witnesses().some((seat) => counting.includes(seat)))
      throw pushFailure(
        "NOT_READY",
        "No member of this wave reports its requests, which --min-requests needs. Upgrade Verano in the members, or leave that option out.",
      );
    if (ms === 0 && minRequests === 0) return;
    await this.lease.update({ baking: true });
    this.tell({ type: "bake", wave, ms, members: this.swapped().length });
    await this.watch(ms, isDeserted, BAKE_GAP_MS);

    const served = (): number => this.judge.countsOf(wave.number).release.total;
    const isOver = (): boolean => served() >= minRequests || isDeserted();
    if (isOver()) return;
    this.tell({ type: "prolonged", least: minRequests });
    await this.watch(timeoutMs, isOver, BAKE_GAP_MS);
    if (isOver()) return;
    const message =
      `The release has served ${served()} of the ${minRequests} requests that --min-requests asks for, in its bake and ${timeoutMs} ms more (--timeout). ` +
      "Push when there is more traffic, or with a longer --bake or a larger wave.";
    throw pushFailure("NOT_READY", message);
  }

  private witnesses(): Seat[] {
    return this.roster.witnesses().filter(({ state }) => state === "present");
  }

  private hasWitness(seats: readonly Seat[]): boolean {
    const witnesses = new Set(this.witnesses());
    return seats.some((seat) => witnesses.has(seat));
  }

  private swapped(): Seat[] {
    return this.roster.present().filter(({ place }) => place <= this.swapUpTo);
  }

  /** Waits until each of the seats has done its step, or is gone. The progress that it tells is that of `shown`. */
  private async step(
    seats: readonly Seat[],
    what: string,
    isDone: (seat: Seat) => boolean,
    about: { readonly step: "rehearsal" | "swap" | "confirm"; readonly wave?: WaveNumber },
    shown: () => readonly Seat[],
  ): Promise<void> {
    const late = (): Seat[] => seats.filter((seat) => seat.state === "present" && !isDone(seat));
    await this.watch(this.plan.timeoutMs, () => {
      this.tell({ type: "progress", ...about, done: shown().filter(isDone).length, total: shown().length });
      return late().length === 0;
    });
    this.roster.giveUp(late(), what);
  }

  private async watch(ms: number, isReached: () => boolean, gapMs?: number): Promise<void> {
    const { lease, plan } = this;
    try {
      await this.lookout.until(
        ms,
        () => lease.isLost() || plan.signal.aborted,
        (records) => {
          lease.requireIn(records);
          this.members = records.members();
          this.roster.judge(this.members);
          if (this.wave !== undefined) this.judgeWave(this.wave);
          if (plan.signal.aborted) throw interrupted();
          return isReached();
        },
        gapMs,
      );
    } catch (error) {
      throw isTransient(error) && plan.signal.aborted ? interrupted() : error;
    }
  }

  private judgeWave(wave: number): void {
    const { judge, plan, roster } = this;
    for (const { report } of roster.witnesses()) {
      const { requests = [], earlierRequests = [] } = roster.trialOf(report) ?? {};
      for (const counts of earlierRequests.concat(requests)) judge.note(report.id, counts);
    }
    this.tell({ type: "requests", wave, counts: judge.countsOf(wave) });
    roster.requireStaying(this.id, this.swapUpTo);
    if (!plan.ignoreRequests && plan.restores === undefined) judge.judge(wave);
  }
}

import type { ReleaseId } from "../model/release.js";
import { isSame } from "../model/release.js";
import { isTransient } from "../model/store.js";
import type { Lookout } from "./lookout.js";
import type { PushEvent, PushFailure, PushPlan, WaveNumber } from "./push-plan.js";
import { interrupted, pushFailure, waveTotals } from "./push-plan.js";
import type { Listed } from "./reading.js";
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
  private members: readonly Listed[] = [];
  private confirm = 0;
  private admissions = 0;
  private hasPassed = false;

  constructor(
    private readonly plan: PushPlan,
    private readonly id: ReleaseId,
    private readonly lease: RolloutLease,
    private readonly lookout: Lookout,
    private readonly tell: (event: PushEvent) => void,
  ) {
    this.roster = new Roster(plan, tell);
  }

  async rehearsal(): Promise<void> {
    await this.watch(0, () => true);
    this.tell({ type: "begun", release: this.id.release, members: this.roster.admit(this.members) });
    await this.rehearse();
    if (!this.hasPassed) throw noWitness("No member stayed to rehearse the release.");
  }

  async waves(): Promise<void> {
    const totals = waveTotals(this.plan.waves, this.roster.present().length);
    let isProven = false;
    for (const [index, total] of totals.entries()) {
      // If all the members of a wave go before its bake ends, the next in line take their places.
      for (let wave = await this.nextWave(total); wave.length > 0; wave = await this.nextWave(total)) {
        await this.bake(wave, { number: index + 1, of: totals.length });
        isProven = this.swapped().length > 0;
        if (wave.some(({ state }) => state === "present")) break;
      }
    }
    if (!isProven) throw noWitness("No member stayed on the release through its bake.");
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
    return this.roster
      .present()
      .slice(0, total)
      .filter(({ place }) => place > this.swapUpTo);
  }

  private async bake(seats: readonly Seat[], wave: WaveNumber): Promise<void> {
    const { bakeMs } = this.plan;
    const swapped = (): Seat[] => this.swapped();
    // These are set first, as a write that fails may have been heard.
    this.stage = "wave";
    this.swapUpTo = seats.at(-1)!.place;
    await this.lease.update({ stage: "wave", swapUpTo: this.swapUpTo });
    await this.step(seats, "swapped", ({ report }) => isSame(report, this.id), { step: "swap", wave }, swapped);
    if (bakeMs > 0) {
      this.tell({ type: "bake", wave, ms: bakeMs, members: swapped().length });
      await this.watch(bakeMs, () => swapped().length === 0);
    }
    this.confirm++;
    await this.lease.update({ confirm: this.confirm });
    const isConfirmed = ({ report }: Seat): boolean => this.roster.trialOf(report)?.confirmed === this.confirm;
    await this.step(swapped(), "confirmed its health", isConfirmed, { step: "confirm", wave }, swapped);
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

  private async watch(ms: number, isReached: () => boolean): Promise<void> {
    const { lease, plan } = this;
    try {
      await this.lookout.until(
        ms,
        () => lease.isLost() || plan.signal.aborted,
        (records) => {
          lease.requireIn(records);
          this.members = records.members();
          this.roster.judge(this.members);
          if (plan.signal.aborted) throw interrupted();
          return isReached();
        },
      );
    } catch (error) {
      throw isTransient(error) && plan.signal.aborted ? interrupted() : error;
    }
  }
}

function noWitness(what: string): PushFailure {
  return pushFailure("UNREACHABLE", `${what} Push again when a member is running, or use --force.`);
}

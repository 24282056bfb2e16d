import type { ProbeFailures, Report, TrialReport } from "../model/records.js";
import { isSame, type ReleaseId } from "../model/release.js";
import { type Fault, type PushEvent, PushFailure, type PushPlan } from "./push-plan.js";
import type { Listed } from "./reading.js";
import { newFailures } from "./trial.js";

/** One member that closes may be chance. */
const LEAST_CLOSED = 2;

/** One member in one push. */
export interface Seat {
  readonly place: number;
  /** The probes that were failing when it was admitted. */
  readonly failing: ProbeFailures;
  report: Report;
  /** `lost` is dead or silent. */
  state: "present" | "left" | "lost";
}

/** The members of one push, and the judgement of what they report. It knows nothing of the store or the clock. */
export class Roster {
  private readonly seats = new Map<string, Seat>();
  private readonly losses: Fault[] = [];
  private readonly noted = new Set<string>();

  constructor(
    private readonly plan: PushPlan,
    private readonly tell: (event: PushEvent) => void,
    private readonly storeName: string,
  ) {}

  /** In the order of their places. */
  present(): Seat[] {
    return [...this.seats.values()].filter(({ state }) => state === "present");
  }

  /** The members, present or gone, that the release changes; or all, if it changes none. Only these can prove it. */
  witnesses(): Seat[] {
    const seats = [...this.seats.values()];
    const changed = seats.filter(({ report }) => {
      const trial = this.trialOf(report);
      return trial?.unapplied !== undefined && !trial.unchanged;
    });
    return changed.length > 0 ? changed : seats;
  }

  /** Gives a seat to each member that has started and has none, and tells how many those were. */
  admit(members: readonly Listed[]): number {
    const { size } = this.seats;
    for (const { report, place } of members) {
      if (place === undefined || report.left || this.seats.has(report.id)) continue;
      this.seats.set(report.id, { place, failing: report.failures, report, state: "present" });
    }
    return this.seats.size - size;
  }

  /** What the member has reported of this push. */
  trialOf({ trial }: Report): TrialReport | undefined {
    return trial?.id === this.plan.id ? trial : undefined;
  }

  /** Takes in the latest reports, and throws if they end the push. */
  judge(members: readonly Listed[]): void {
    // A refusal counts whoever makes it, also a member that was given up as silent.
    const faults = members.flatMap(({ report }) => this.objectionOf(report) ?? []);
    const byId = new Map(members.map((member) => [member.report.id, member]));
    for (const seat of this.present()) {
      const { report, place } = byId.get(seat.report.id) ?? {};
      if (report === undefined || place !== seat.place || this.trialOf(report)?.dropped) {
        this.noteLoss(seat, `It has died, or was cut off from ${this.storeName} for longer than its lease.`);
        continue;
      }
      seat.report = report;
      const { failing, doubts = [] } = this.trialOf(report) ?? {};
      for (const { code, message } of doubts)
        if (this.isNews(report.id, message)) this.tell({ type: "doubt", doubt: { member: report.id, code, message } });
      for (const { message } of failing ?? [])
        this.note(report.id, `Failing before this push, and not counted: ${message}`);
      if (!report.left) continue;
      seat.state = "left";
      const [failure] = newFailures(report.failures, failing ?? seat.failing);
      if (failure === undefined) this.note(report.id, "It has closed.");
      else if (!faults.some(({ member }) => member === report.id))
        faults.push({
          member: report.id,
          code: "BUILD_FAILED",
          message: `It has closed while it was unhealthy: ${failure.message}`,
        });
    }
    this.requireFew(faults);
  }

  /** Throws if so many have closed on the release that it is the likely cause. Those up to `swapUpTo` were told to take it. */
  requireStaying(id: ReleaseId, swapUpTo: number): void {
    // A member can close between the publication and the end of its swap.
    const hasTaken = ({ report }: Seat): boolean =>
      isSame(report, id) || this.trialOf(report)?.requests?.before !== undefined;
    const takers = this.witnesses().filter(
      (seat) => hasTaken(seat) || (seat.state === "present" && seat.place <= swapUpTo),
    );
    const closed = takers.filter(({ state }) => state === "left");
    if (closed.length < LEAST_CLOSED || 2 * closed.length < takers.length) return;
    const message =
      `${closed.length} of the ${takers.length} members that took the release have closed, so it may be what ends them. ` +
      "See their logs. If a deployment or a scale-down has closed them, push again when that is over.";
    throw new PushFailure(closed.map(({ report }) => ({ member: report.id, code: "CLOSED", message })));
  }

  /** Gives up on members that have not done their step in time. */
  giveUp(seats: readonly Seat[], step: string): void {
    for (const seat of seats) this.noteLoss(seat, `It has not ${step} within ${this.plan.timeoutMs} ms (--timeout).`);
    this.requireFew([]);
  }

  private objectionOf(report: Report): Fault | undefined {
    const { error, unapplied = [] } = this.trialOf(report) ?? {};
    if (error !== undefined) return { member: report.id, ...error };
    if (unapplied.length === 0) return undefined;
    const stale = `The release would leave the pinned ${unapplied.join(", ")} stale: that change cannot be tried, and takes effect only at a restart.`;
    if (!this.plan.allowUnapplied)
      return {
        member: report.id,
        code: "BAD_ARGUMENT",
        message: `${stale} To push it regardless, add --allow-unapplied.`,
      };
    this.note(report.id, stale);
    return undefined;
  }

  private noteLoss(seat: Seat, message: string): void {
    seat.state = "lost";
    this.losses.push({ member: seat.report.id, code: "UNREACHABLE", message });
  }

  /** Throws if there is a fault, or more members are lost than the plan tolerates. */
  private requireFew(faults: readonly Fault[]): void {
    const { tolerate } = this.plan;
    const most = "count" in tolerate ? tolerate.count : Math.floor((tolerate.percent * this.seats.size) / 100);
    if (this.losses.length > most) throw new PushFailure([...faults, ...this.losses]);
    for (const { member, message } of this.losses) this.note(member!, `${message} That is within --tolerate.`);
    if (faults.length > 0) throw new PushFailure(faults);
  }

  private note(member: string, message: string): void {
    if (this.isNews(member, message)) this.tell({ type: "note", member, message });
  }

  private isNews(member: string, message: string): boolean {
    const id = `${member} ${message}`;
    if (this.noted.has(id)) return false;
    this.noted.add(id);
    return true;
  }
}

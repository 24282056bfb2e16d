import { isClearlyWorse } from "../../requests/clearly-worse.js";
import { failedOf, type RequestCounts, sumOf } from "../../requests/counts.js";
import type { Clock } from "../model/clock.js";
import type { RequestsReport } from "../model/records.js";
import { pushFailure, type PushRequests, type WaveRequests } from "./push-plan.js";

/** Each member reports once a second, at a moment of its own. After this long, all have reported again. */
export const SUSPICION_MS = 1250;

/** Sums what the members report of their requests, and ends a push whose release makes them fail. */
export class RequestJudge {
  /** By wave, and then by member. A member that has gone keeps its entry. */
  private readonly waves = new Map<number, Map<string, RequestsReport>>();
  /** By wave: since when the release has looked worse in it at every look, and its counts then. */
  private readonly suspicions = new Map<number, { readonly since: number; readonly release: RequestCounts }>();

  constructor(
    private readonly clock: Clock,
    /** Asks for another look at the members. */
    private readonly lookAgain: () => void,
  ) {}

  note(member: string, requests: RequestsReport): void {
    const reports = this.waves.get(requests.wave) ?? new Map<string, RequestsReport>();
    this.waves.set(requests.wave, reports.set(member, requests));
  }

  countsOf(wave: number): WaveRequests {
    return sumsOf(this.reportsOf(wave));
  }

  /** The sums of all waves. */
  totals(): PushRequests {
    const { release, stable } = sumsOf([...this.waves.keys()].flatMap((wave) => this.reportsOf(wave)));
    return { release, stable };
  }

  isSuspicious(): boolean {
    return this.suspicions.size > 0;
  }

  /**
   * Throws if the release is clearly worse in any wave so far, as a request may fail long after its wave. Each is judged
   * by itself, since the stable release that excuses an outage in the first is gone by the last.
   */
  judge(current: number): void {
    for (const wave of this.waves.keys()) {
      if (!this.isConvicted(wave)) continue;
      throw pushFailure("REVERTED", verdictOn(this.countsOf(wave), wave === current ? "" : ` in wave ${wave}`));
    }
  }

  /**
   * An outage of all shows first in whoever reports first, so a suspicion must last until the others have reported too,
   * and the counts that raised it must be worse than their later ones.
   */
  private isConvicted(wave: number): boolean {
    const reports = this.reportsOf(wave);
    const { release, before } = sumsOf(reports);
    const isWorse =
      isClearlyWorse(release, before) &&
      isClearlyWorse(release, weighted(reports, before)) &&
      !isExcused(release, reports);
    const suspicion = this.suspicions.get(wave);
    if (!isWorse) this.suspicions.delete(wave);
    else if (suspicion === undefined) this.suspect(wave, release);
    else if (this.clock.now() - suspicion.since < SUSPICION_MS) return false;
    else if (isExcused(suspicion.release, reports)) this.suspect(wave, release);
    else return true;
    return false;
  }

  private suspect(wave: number, release: RequestCounts): void {
    this.suspicions.set(wave, { since: this.clock.now(), release });
    // A real timer can fire a little early.
    this.clock.after(SUSPICION_MS + 10, this.lookAgain);
  }

  private reportsOf(wave: number): RequestsReport[] {
    return [...(this.waves.get(wave)?.values() ?? [])];
  }
}

function sumsOf(reports: readonly RequestsReport[]): WaveRequests {
  return {
    release: sumOf(reports.flatMap(({ before, during }) => (before ? during : []))),
    before: sumOf(reports.flatMap(({ before }) => before ?? [])),
    stable: sumOf(reports.flatMap(({ before, during }) => (before ? [] : during))),
  };
}

/**
 * Whether the stable release has served as many requests, and has done no clearly better, in the wave or in its bake.
 * The bake alone would miss an outage during the swaps, and their time would make a later outage look milder.
 */
function isExcused(release: RequestCounts, reports: readonly RequestsReport[]): boolean {
  const sides = [sumsOf(reports).stable, sumOf(reports.flatMap(({ inBake }) => inBake ?? []))];
  return sides.some((stable) => stable.total >= release.total && !isClearlyWorse(release, stable));
}

/**
 * The baseline, with each member weighted by its share of the release's requests. By the plain sum alone, a member that
 * always fails more would convict a release just by swapping first, or by getting more of the traffic.
 */
function weighted(reports: readonly RequestsReport[], baseline: RequestCounts): RequestCounts {
  let total = 0;
  let expected = 0;
  for (const { before, during } of reports) {
    if (before === undefined) continue;
    const past = before.total > 0 ? before : baseline;
    total += during.total;
    expected += (during.total * past.failed) / past.total;
  }
  return { total: baseline.total, failed: Math.round((baseline.total * expected) / total) };
}

function verdictOn({ release, before, stable }: WaveRequests, when: string): string {
  const meanwhile = stable.total > 0 ? `, and ${failedOf(stable)} on the stable release meanwhile` : "";
  return (
    `${failedOf(release)} requests failed on the release${when}, against ${failedOf(before)} on the same members before it${meanwhile}. ` +
    "Correct the files, and push again. If the failures are meant, or have another cause, add --ignore-requests."
  );
}

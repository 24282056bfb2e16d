import { sumOf } from "../../requests/counts.js";
import { HISTORY, MEMBERS, STATE } from "../model/keys.js";
import type { CanaryReport, Failure, Push, Report, Rollout } from "../model/records.js";
import { isSame } from "../model/release.js";
import type { Store } from "../model/store.js";
import { shortage } from "./admission.js";
import { MOST_PUSHES } from "./ledger.js";
import type { Fault } from "./push-plan.js";
import { read } from "./reading.js";

/** The sums of the members that have one canary at one percentage. */
export interface FleetCanary extends Omit<CanaryReport, "withdrawal"> {
  readonly members: number;
  /** How many of those have withdrawn it. */
  readonly withdrawn: number;
}

export interface FleetStatus {
  /** Whether every member is healthy, has withdrawn no canary, and runs its local layers over the stable release or that of the rollout. */
  readonly ok: boolean;
  readonly release: number;
  readonly rollout: { readonly release: number; readonly stage: Rollout["stage"]; readonly author: string } | null;
  readonly members: readonly {
    readonly id: string;
    readonly host: string;
    readonly pid: number;
    readonly release: number;
    readonly healthy: boolean;
    readonly error?: Failure;
  }[];
  readonly canaries?: readonly FleetCanary[];
  /** Present if there are too few members, or some have withdrawn a canary. */
  readonly faults?: readonly Fault[];
}

export async function fleetStatus(store: Store, minMembers?: number): Promise<FleetStatus> {
  const records = await read(store, STATE, MEMBERS);
  const [head, rollout] = [records.head(), records.rollout()];
  const reports = records.present().map(({ report }) => report);
  const isUpToDate = (report: Report): boolean =>
    isSame(report, head) || (rollout !== undefined && isSame(report, rollout));
  const faults = [shortage(records, minMembers) ?? [], ...reports.map(withdrawalsOf)].flat();
  const canaries = canariesOf(reports);
  return {
    ok: faults.length === 0 && reports.every((report) => report.healthy && !report.localError && isUpToDate(report)),
    release: head.release,
    rollout: rollout ? { release: rollout.release, stage: rollout.stage, author: rollout.author } : null,
    members: reports.map(({ id, host, pid, release, healthy, error, localError, failures: [failure] }) => {
      const local = localError && { ...localError, message: `It refuses a local change: ${localError.message}` };
      const shown = error ?? local ?? (failure && { code: "BUILD_FAILED", message: failure.message });
      return { id, host, pid, release, healthy, ...(shown && { error: shown }) };
    }),
    ...(canaries.length > 0 && { canaries }),
    ...(faults.length > 0 && { faults }),
  };
}

function withdrawalsOf({ id, canaries = [] }: Report): Fault[] {
  return canaries.flatMap(({ withdrawal }) => (withdrawal ? { member: id, ...withdrawal } : []));
}

function canariesOf(reports: readonly Report[]): FleetCanary[] {
  const groups = new Map<string, CanaryReport[]>();
  for (const report of reports.flatMap(({ canaries = [] }) => canaries)) {
    const id = JSON.stringify([report.component, report.qualifier, report.percent]);
    groups.set(id, [...(groups.get(id) ?? []), report]);
  }
  return [...groups.values()].map((group) => {
    const { component, qualifier, percent } = group[0]!;
    return {
      component,
      qualifier,
      percent,
      members: group.length,
      withdrawn: group.filter(({ withdrawal }) => withdrawal).length,
      canary: sumOf(group.map(({ canary }) => canary)),
      usual: sumOf(group.map(({ usual }) => usual)),
    };
  });
}

/** The last pushes that have ended, the latest first. */
export async function fleetHistory(store: Store): Promise<Push[]> {
  const records = await read(store, STATE, HISTORY);
  const running = records.rollout()?.id;
  return records
    .history()
    .filter(({ id }) => id !== running)
    .slice(-MOST_PUSHES)
    .reverse();
}

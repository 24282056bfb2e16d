import { ROLLOUT } from "../model/keys.js";
import { isSame } from "../model/release.js";
import type { Ledger } from "./ledger.js";
import { type Fault, type PushPlan, behindFault, interrupted, PushFailure, pushFailure } from "./push-plan.js";
import type { Records } from "./reading.js";

const WHERE_ARE_THEY = "Check that the others run, and can reach the fleet's store.";

/** Throws if the push may not begin. If there is nothing to push, it gives a fault for each member that is behind. */
export function admit(records: Records, { head, id }: Ledger, plan: PushPlan): Fault[] | undefined {
  const members = records.present();
  if (plan.signal.aborted) throw interrupted();
  // A forced push must be able to end a rollout even if its record is damaged.
  const rollout = isForced(plan) ? undefined : records.rollout();
  if (rollout !== undefined) {
    const message = `${rollout.author} is pushing release ${rollout.release}, which is at the stage ${rollout.stage}. Wait for that push to end, or end it with --force.`;
    throw pushFailure("NOT_READY", message);
  }
  const tooFew = shortage(records, plan.minMembers);
  if (tooFew !== undefined) throw new PushFailure([tooFew]);
  const behind = members.map(({ report }) => report).filter((report) => !isSame(report, head));
  // Only a higher number moves a member that has seen a release which the store has lost.
  const needsNumber = behind.some(
    ({ stable, error }) => stable > head.release || (stable === head.release && error?.code === "BAD_FILE"),
  );
  const hasWorkToForce = plan.force && (behind.length > 0 || records.entry(ROLLOUT) !== undefined);
  if (id.hash === head.hash && !needsNumber && !hasWorkToForce && !plan.isStableLost)
    return behind.map((report) => behindFault(report, head));
  if (isForced(plan) || records.started().length > 0) return undefined;
  throw pushFailure(
    "NOT_READY",
    "No member of this fleet has started, so none can rehearse the release. Check the fleet's name; start a member, or use --force.",
  );
}

/** A member that is cut off from the store is not listed there, so only a number from outside can show that it is missing. */
export function shortage(records: Records, minMembers = 0): Fault | undefined {
  const found = records.started().length;
  if (found >= minMembers) return undefined;
  const message = `The number of started members is ${found}, and --min-members asks for ${minMembers}. ${WHERE_ARE_THEY}`;
  return { code: "NOT_READY", message };
}

/** Warns of under half as many members as the last push found. A failed push does not lower the number to expect. */
export function shrinkage(records: Records): Fault | undefined {
  const found = records.started().length;
  for (const { release, members = 0, outcome } of records.history().reverse()) {
    if (2 * found < members) {
      const message = `The push of release ${release} found ${members} members, and this one finds ${found}. ${WHERE_ARE_THEY} To make this an error, use --min-members.`;
      return { code: "NOT_READY", message };
    }
    if (outcome === "stable") break;
  }
  return undefined;
}

/** A dry run changes nothing, with `--force` or without. */
export function isForced({ force, dryRun }: PushPlan): boolean {
  return force && !dryRun;
}

import { expect } from "chai";
import { MEMBERS, memberKey } from "../../../src/fleet/model/keys.js";
import { LEASE_SECONDS } from "../../../src/fleet/rules/registration.js";
import { seed } from "../../support/seed.js";
import { Dice } from "./dice.js";
import { Referee } from "./referee.js";
import { Storm } from "./storm.js";

// A longer search: FLEET_RUNS=10000 SEED=1 npx mocha spec/fleet/simulation
const runs = Number(process.env.FLEET_RUNS ?? 500);
const first = Number(process.env.FLEET_FIRST ?? 1);

/** Gives the promises that were broken, and how the storm's pushes ended. */
async function simulate(run: number) {
  const storm = new Storm(new Dice(`${seed} ${run}`));
  const { fleet } = storm;
  const { clock } = fleet;
  const referee = new Referee(fleet, storm.isBroken);
  const reach = (promise, test) => clock.until(test, 120_000).catch(() => referee.require(false, promise));
  const converge = () =>
    reach("All must come to the stable release.", () =>
      storm.living().every(({ running, isStarted }) => isStarted && running.release === fleet.stable()),
    );

  await storm.blow();
  // A lease that missed its renewals in the storm can still expire.
  await clock.advance(LEASE_SECONDS * 1000);
  await reach("All pushes must end.", () => fleet.commands.every(({ link, result }) => result || link.isKilled));
  await reach("The rollout must end.", () => !fleet.rollout());
  await converge();
  await reach("The store must list the living as started, on the stable release, and no others.", () => {
    const keys = fleet.store.keys(MEMBERS);
    const living = storm.living().map(({ id }) => memberKey(id));
    if (`${keys}` !== `${living.sort()}`) return false;
    return keys.map((key) => fleet.store.json(key)).every(({ release, error }) => release === fleet.stable() && !error);
  });
  const endings = fleet.commands.map(({ result }) =>
    !result ? "killed" : result.isUnknown ? "unknown" : `${result.ok ? "passed" : "failed"} ${result.stage}`,
  );

  for (const { result } of fleet.commands) if (result?.faults[0]?.code === "REVERTED") endings.push("reverted");

  for (const process of storm.living()) process.failing = () => [];
  const last = await fleet.push("calm", { bakeMs: 0, force: storm.living().length === 0 });
  referee.require(last.ok, `A push in the calm must succeed: ${JSON.stringify(last)}`);
  await converge();
  referee.close();
  return { faults: referee.faults, endings };
}

describe("a fleet in a storm of lost, late and repeated requests, kills and freezes", () => {
  it("runs no refused release, changes its stable release only at done, and converges on it", async function () {
    this.timeout(60_000 + 1000 * runs);
    const tally = {};
    for (let run = first; run < first + runs; run++) {
      const { faults, endings } = await simulate(run);
      expect(faults.join("\n"), `SEED=${seed} FLEET_FIRST=${run} FLEET_RUNS=1`).to.equal("");
      for (const ending of endings) tally[ending] = (tally[ending] ?? 0) + 1;
    }
    if (process.env.FLEET_RUNS) console.log(tally);
    // A storm that let no push through, or stopped none, would prove nothing.
    const stages = ["passed check", "failed check", "passed rehearsal", "failed rehearsal", "failed wave"];
    if (runs >= 200) expect(tally).to.include.keys(...stages, "passed done", "killed", "unknown", "reverted");
  });
});

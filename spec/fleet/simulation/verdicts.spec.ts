import { expect } from "chai";
import { PushFailure } from "../../../src/fleet/rules/push-plan.js";
import { RequestJudge } from "../../../src/fleet/rules/request-judge.js";
import { RequestMeter } from "../../../src/fleet/rules/request-meter.js";
import { Trial } from "../../../src/fleet/rules/trial.js";
import { isClearlyWorse } from "../../../src/requests/clearly-worse.js";
import { countFailure, Tally } from "../../../src/requests/tally.js";
import { seed } from "../../support/seed.js";
import { Dice } from "./dice.js";

const RUNS = 1000;
const RISES = Math.max(250, Number(process.env.FLEET_RUNS ?? 0));
const STEP_MS = 500;
const MEMBERS = 5;

/**
 * The real tallies, meters and judge, with no store between them. Five members serve 20 requests a second each, for a
 * minute and then through the waves. Each reports at its own moment of the second, and the judge looks at every step.
 * It gives the time from the first swap to the verdict, if there is one.
 */
function verdictAfter(dice, { waves, bakeMs, failureRate, failureMs = 0, onLook = () => {} }) {
  let now = 0;
  const judge = new RequestJudge({ now: () => now, after: () => () => {} }, () => {});
  const members = Array.from({ length: MEMBERS }, (_, at) => {
    const tally = new Tally(() => now);
    const trial = new Trial({ id: "push" } as never, at);
    return {
      at,
      tally,
      trial,
      meter: new RequestMeter(tally),
      phase: STEP_MS * dice.below(1000 / STEP_MS),
      isOnRelease: false,
    };
  });
  const failing = [];

  const serve = () => {
    now += STEP_MS;
    for (const { at, tally, isOnRelease } of members) {
      const failures = 1_000_000 * failureRate(at, isOnRelease);
      for (let count = 5 + dice.below(11); count > 0; count--) {
        const ticket = tally.begin();
        if (dice.below(1_000_000) < failures) failing.push({ ticket, due: now + failureMs });
      }
    }
    while (failing[0]?.due <= now) countFailure(failing.shift().ticket);
  };

  while (now < 60_000) serve();
  for (const [index, total] of waves.entries()) {
    const wave = index + 1;
    for (const member of members) {
      const { at, meter, trial } = member;
      trial.rollout = { ...trial.rollout, wave };
      meter.follow(trial);
      if (at < total && !member.isOnRelease) meter.published(trial, false);
      member.isOnRelease = at < total;
    }
    for (const end = now + bakeMs; now < end;) {
      serve();
      for (const { at, meter, trial, phase } of members) {
        if (now % 1000 === phase) meter.read();
        if (trial.requests) judge.note(`m${at}`, trial.requests);
      }
      onLook(judge.countsOf(wave));
      try {
        judge.judge(wave);
      } catch (error) {
        if (error instanceof PushFailure) return now - 60_000;
        throw error;
      }
    }
  }
  return undefined;
}

describe("the verdicts on pushes, with random failures", function () {
  this.timeout(120_000);

  it("are never against one of 1,000 harmless releases", () => {
    const convicted = Array.from({ length: RUNS }, (_, run) => run).filter((run) => {
      const dice = new Dice(`${seed} harmless ${run}`);
      const steady = dice.below(201) / 1000;
      const [worst, more] = [dice.below(MEMBERS), dice.pick([0, 0.04, 0.2])];
      const failureRate = (at) => steady + (at === worst ? more : 0);
      // However slow a success is, it counts from its beginning. So only the time of a failure can matter.
      const failureMs = dice.pick([0, 0, 2000]);
      return verdictAfter(dice, { waves: [1, 2, 5], bakeMs: 30_000, failureRate, failureMs }) !== undefined;
    });
    expect(convicted, `SEED=${seed}`).to.eql([]);
  });

  it("find a rise from 1% to 5%, at 20 against 80 requests a second", () => {
    const failureRate = (_, isOnRelease) => (isOnRelease ? 0.05 : 0.01);
    const found = { againstStableIn60s: 0, in60s: 0, inDefaultWaves: 0 };
    for (let run = 0; run < RISES; run++) {
      const dice = new Dice(`${seed} rise ${run}`);
      let isWorse = false;
      const onLook = ({ release, stable }) => void (isWorse ||= isClearlyWorse(release, stable));
      if (verdictAfter(dice, { waves: [1], bakeMs: 60_000, failureRate, onLook })) found.in60s++;
      if (isWorse) found.againstStableIn60s++;
      if (verdictAfter(dice, { waves: [1, 2, 5], bakeMs: 30_000, failureRate })) found.inDefaultWaves++;
    }
    if (process.env.FLEET_RUNS) console.log(found);
    expect(found.againstStableIn60s, `SEED=${seed}`).to.be.at.least(0.95 * RISES);
    expect(found.inDefaultWaves, `SEED=${seed}`).to.be.at.least(0.95 * RISES);
    // A verdict also needs the comparison with the past, which for one member has only 1,200 requests.
    expect(found.in60s, `SEED=${seed}`).to.be.at.least(0.8 * RISES);
  });
});

import { expect } from "chai";
import FakeTimers from "@sinonjs/fake-timers";
import { Watch } from "../../src/context/probation/watch.js";
import { countFailure, Tally } from "../../src/requests/tally.js";
import { Dice } from "../fleet/simulation/dice.js";
import { seed } from "../support/seed.js";

const STEP_MS = 250;

/**
 * A minute of requests, an edit, and a minute of probation, in virtual time. Tells whether there was a verdict. Each side
 * has a rate of requests a second, and a percentage that fail. A request that fails does so `failMs` after it began.
 */
function isReverted(clock, dice, before, after, failMs) {
  const tally = new Tally(() => clock.now);
  tally.keepsMinute = true;
  const failing = [];
  let verdict;
  const serve = ({ rate, percent }) => {
    for (let ms = 0; ms < 60_000 && verdict === undefined; ms += STEP_MS) {
      for (let left = (rate * STEP_MS) / 1000; left > 0; left--) {
        const ticket = tally.begin();
        if (dice.chance(percent)) failing.push({ ticket, at: clock.now + failMs });
      }
      while (failing[0]?.at <= clock.now) countFailure(failing.shift().ticket);
      if (watch === undefined) clock.now += STEP_MS;
      else clock.tick(STEP_MS);
    }
  };
  let watch = undefined;
  serve(before);
  watch = new Watch(tally, tally.lastMinute(), 60_000, 0, () => (verdict ??= watch.verdict()));
  serve(after);
  watch.stop();
  return verdict !== undefined;
}

describe("A probation, in simulation,", function () {
  this.timeout(120_000);
  let clock;
  beforeEach(() => void (clock = FakeTimers.install({ toFake: ["setTimeout", "clearTimeout"] })));
  afterEach(() => void clock.uninstall());

  it("reverts none of 1,000 harmless edits, with up to 20% failing at once or after 2 s", () => {
    const dice = new Dice(`${seed}`);
    const reverted = Array.from({ length: 1000 }, (_, run) => {
      const steady = { rate: run % 2 === 0 ? 20 : 80, percent: run % 21 };
      return isReverted(clock, dice, steady, steady, run % 4 < 2 ? 0 : 2000);
    });
    expect(reverted.filter(Boolean)).to.eql([]);
  });

  it("finds a rise from 1% to 5%, at 20 against 80 requests a second, within 60 s in 95% of the runs", () => {
    const dice = new Dice(`${seed}`);
    const runs = Array.from({ length: 200 }, () =>
      isReverted(clock, dice, { rate: 80, percent: 1 }, { rate: 20, percent: 5 }, 0),
    );
    expect(runs.filter(Boolean).length).to.be.at.least(190);
  });
});

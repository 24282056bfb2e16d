import FakeTimers from "@sinonjs/fake-timers";

/** Fakes the timers for each spec of the enclosing suite. Gives a function that lets milliseconds pass. */
export function fakeClock(...alsoFaked) {
  const toFake = ["setTimeout", "clearTimeout", "performance", ...alsoFaked];
  let clock;
  beforeEach(() => void (clock = FakeTimers.install({ toFake })));
  afterEach(() => void clock.uninstall());
  return (ms = 0) => clock.tickAsync(ms);
}

/** An object whose `settled` turns true when the promise settles. */
export function watched(promise) {
  const state = { settled: false };
  const note = () => (state.settled = true);
  promise.then(note, note);
  return state;
}

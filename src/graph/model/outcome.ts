import { isPromise } from "../../platform/promises.js";

/**
 * The state of a build. It is `Running` while its factory is on the call stack, `Following` while it waits for another
 * generation's build in place of that, and `Awaiting` while the promise that the factory returned is unsettled. The
 * order matters: `< Ready` means unfinished, and `<= Ready` means open.
 */
export const State = { Running: 0, Following: 1, Awaiting: 2, Ready: 3, Failed: 4, Closed: 5 } as const;
export type State = (typeof State)[keyof typeof State];

/** What a caller gets from a node or a given value. */
export interface Outcome {
  /** What `instance()` gives: a promise, for an async factory. */
  readonly value: unknown;
  /** What `ready()` gives. */
  readonly awaited: unknown;
  readonly state: State;
}

/** Whether the value is a promise that has not settled. */
export function isPending({ state }: Outcome): boolean {
  return state === State.Following || state === State.Awaiting;
}

/** The outcome of a `Given` value. If the value is a promise, the outcome is updated when that settles. */
export function givenOutcome(value: unknown): Outcome {
  if (!isPromise(value)) return { value, awaited: value, state: State.Ready };
  const outcome: { value: unknown; awaited: unknown; state: State } = {
    value,
    awaited: undefined,
    state: State.Awaiting,
  };
  value.then(
    (awaited) => Object.assign(outcome, { awaited, state: State.Ready }),
    (error: unknown) => Object.assign(outcome, { awaited: error, state: State.Failed }),
  );
  return outcome;
}

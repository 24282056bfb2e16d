/**
 * Work written as a generator that yields each promise that it must wait for. Unlike an async function, it finishes
 * synchronously if it never has to wait.
 */
export type Steps<Result = void> = Generator<Promise<unknown>, Result, unknown>;

/** Runs the steps. It gives a promise only if one of them had to wait. */
export function drive(steps: Steps): Promise<void> | undefined {
  const first = steps.next();
  return first.done ? undefined : resume(steps, first.value);
}

async function resume(steps: Steps, first: Promise<unknown>): Promise<void> {
  for (let step: IteratorResult<Promise<unknown>, void> = { value: first }; !step.done;) {
    step = await step.value.then(
      (value) => steps.next(value),
      (error: unknown) => steps.throw(error),
    );
  }
}

import type { VeranoError } from "../../errors/verano-error.js";
import { isPromise } from "../../platform/promises.js";
import { isError } from "../../platform/realms.js";
import type { Steps } from "../../platform/steps.js";
import { type Node, whenEnded } from "../model/node.js";
import { isPending, State } from "../model/outcome.js";
import type { Observer } from "../model/settings.js";

/** For one class, which may have many keys. A factory that declares a new component at each run would be run for ever. */
const MOST_WAITS = 1000;
/** For each `NOT_READY` of `ready()`, the build that had not finished. */
const awaitedBy = new WeakMap<object, Node>();
/** For those builds, whether anyone has heard how they end, or will. */
const isHeard = new WeakMap<Node, boolean>();

/** Notes why `ready()` throws. Its caller never gets the promise, so a failure that nobody waits for is a warning. */
export function noteEarlyAsk(error: VeranoError, node: Node, observer: Observer): void {
  if (node.shared && node.scope === undefined) awaitedBy.set(error, node);
  // A swap reports the failures of its own builds.
  if (node.generation?.draft || isHeard.has(node)) return;
  isHeard.set(node, false);
  (node.value as Promise<unknown>).catch((failure: VeranoError) => {
    if (!isHeard.get(node)) observer.emit("warning", failure);
  });
}

/** A factory that lets the error through, or wraps it, fails for the same reason. */
export function passOnEarlyAsk(cause: unknown, error: VeranoError): void {
  const node = awaitedBy.get(cause as object) ?? (isError(cause) ? awaitedBy.get(cause.cause as object) : undefined);
  if (node !== undefined) awaitedBy.set(error, node);
}

/** Asks for an object, and waits for it. If a factory called `ready()` too early, it waits for that build and asks again. */
export function* patiently(ask: () => unknown): Steps {
  const waits = new Map<string, number>();
  for (;;) {
    try {
      const value = ask();
      if (isPromise(value)) yield value;
      return;
    } catch (error) {
      yield* awaitCauseOf(error, waits);
    }
  }
}

/** Throws unless the error came from a build that has now succeeded, or has itself asked too early for one that has. */
function* awaitCauseOf(error: unknown, waits: Map<string, number>): Steps {
  const early = awaitedBy.get(error as object);
  if (early === undefined) throw error;
  const { name } = early.cell.declaration;
  waits.set(name, (waits.get(name) ?? 0) + 1);
  if (waits.get(name)! > MOST_WAITS) throw error;
  isHeard.set(early, true);
  if (isPending(early)) yield whenEnded(early);
  if (early.state === State.Failed) yield* awaitCauseOf(early.awaited, waits);
}

import type { VeranoError } from "../../errors/verano-error.js";
import { isPromise } from "../../platform/promises.js";
import type { Steps } from "../../platform/steps.js";
import { type Node, whenEnded } from "../model/node.js";
import { isPending, State } from "../model/outcome.js";
import type { Observer } from "../model/settings.js";

/** For each `NOT_READY` of `ready()`, the build that had not finished. */
const awaitedBy = new WeakMap<object, Node>();
/** For those builds, whether anyone has heard how they end, or will. */
const isHeard = new WeakMap<Node, boolean>();

/** Notes why `ready()` throws. Its caller never gets the promise, so a failure that nobody waits for is a warning. */
export function noteEarlyAsk(error: VeranoError, node: Node, observer: Observer): void {
  if (node.shared) awaitedBy.set(error, node);
  // A swap reports the failures of its own builds.
  if (node.generation?.draft || isHeard.has(node)) return;
  isHeard.set(node, false);
  (node.value as Promise<unknown>).catch((failure: VeranoError) => {
    if (!isHeard.get(node)) observer.emit("warning", failure);
  });
}

/** A factory that lets the error through fails for the same reason. */
export function passOnEarlyAsk(cause: unknown, error: VeranoError): void {
  const node = awaitedBy.get(cause as object);
  if (node !== undefined) awaitedBy.set(error, node);
}

/** Asks for an object, and waits for it. If a factory called `ready()` too early, it waits for that build and asks again. */
export function* patiently(ask: () => unknown): Steps {
  // A factory that has kept such an error, and throws it again, must not be run for ever.
  const waited = new Set<Node>();
  for (;;) {
    try {
      const value = ask();
      if (isPromise(value)) yield value;
      return;
    } catch (error) {
      const early = awaitedBy.get(error as object);
      if (early === undefined || waited.has(early)) throw error;
      waited.add(early);
      isHeard.set(early, true);
      if (isPending(early)) yield whenEnded(early);
      if (early.state === State.Failed) throw early.awaited;
    }
  }
}

import { asDoubt } from "../errors/doubt.js";
import { textOf } from "../errors/thrown.js";
import { VeranoError } from "../errors/verano-error.js";
import type { Snapshot } from "../props/snapshots/snapshot.js";

/**
 * What a search for doubts finds, or a warning if it throws. A search asks for keys that the application never reads,
 * and a user's own `Props` may throw at those.
 */
export function foundBy(search: () => VeranoError[], snapshot: Snapshot): VeranoError[] {
  try {
    return search();
  } catch (error) {
    return [searchFailure(error, snapshot)];
  }
}

export function searchFailure(cause: unknown, snapshot: Snapshot): VeranoError {
  const message =
    "Some mistakes in the configuration may go unnoticed, as the search for them failed. " +
    "In a Props of your own, has() must answer for any key. " +
    textOf(cause, (text) => snapshot.redact(text));
  return asDoubt(new VeranoError("BAD_FILE", message, { cause }), { id: "failed search", strict: false });
}

import type { Head, Push } from "../model/records.js";

/**
 * The release that a rollback goes to by default: the last stable one that differs from the present one, and whose files no
 * later rollback has replaced. It is 0 if that is the members' own files, and `undefined` if rollbacks have left none.
 */
export function earlierStable(head: Head, history: readonly Push[]): number | undefined {
  const stables = history.filter(({ release, outcome }) => outcome === "stable" && release <= head.release).reverse();
  // A rollback to a release also replaces all that came after that one.
  let newest = head.release;
  let isReplaced = false;
  const unwanted = new Set([head.hash]);
  for (const push of stables) {
    const restored = restoredBy(push);
    if (isReplaced || push.release > newest) unwanted.add(push.hash);
    if (!unwanted.has(push.hash)) return push.release;
    if (push.release <= newest) newest = Math.min(newest, restored ?? newest);
    isReplaced = restored !== undefined;
  }
  return newest < head.release ? undefined : head.previous;
}

/** An earlier Verano has marked a rollback only by its default message. */
function restoredBy({ restores, message }: Push): number | undefined {
  const named = /^Back to release (\d+)$/.exec(message)?.[1];
  return restores ?? (named === undefined ? undefined : Number(named));
}

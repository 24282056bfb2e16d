/** The wait before a swap whose build has failed is first tried again. */
export const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 60_000;

/** The wait that follows one of `ms`. */
export function nextRetryMs(ms: number): number {
  return Math.min(2 * ms, LONGEST_RETRY_MS);
}

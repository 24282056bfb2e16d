import { isError, isErrorOf } from "../platform/realms.js";

const LONGEST = 500;

/**
 * What a user's code threw, as one short text. Secrets are masked before the text is shortened, because a secret that
 * was cut in half would no longer be found.
 */
export function textOf(thrown: unknown, redact: (text: string) => string): string {
  const text = masked(rawText(thrown), redact);
  return text.length > LONGEST ? `${text.slice(0, LONGEST)}…` : text;
}

/** A message is made in the midst of cleaning up, which its own failure must not cut short. */
function masked(text: string, redact: (text: string) => string): string {
  try {
    return redact(text);
  } catch {
    return "its message is left out, as the secrets in it could not be masked; see the cause";
  }
}

function rawText(thrown: unknown): string {
  try {
    // A refused connection to a name with several addresses is an AggregateError with no message.
    if (isErrorOf(AggregateError, thrown) && !thrown.message) return thrown.errors.map(rawText).join("; ");
    return (isError(thrown) && thrown.message) || String(thrown);
  } catch {
    return "a value that cannot be printed";
  }
}

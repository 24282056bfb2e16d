import { distance } from "../errors/suggestion.js";

/** Pairs of real words that are one letter apart, such as `http` and `https`. */
const SECURE_FORM = /^(?:http|ftp|smtp|imap|ldap|amqp|mqtt|grpc|redis|sip)s$/;
const REAL_PAIRS = new Set([
  "host post",
  "port post",
  "port sort",
  "mail main",
  "date rate",
  "code mode",
  "mode node",
  "code node",
  "mode model",
  "head read",
  "lead read",
  "lead load",
  "test text",
  "rest test",
  "role rule",
  "read ready",
  "block lock",
  "clock lock",
  "block clock",
  "line link",
  "line live",
  "serve server",
  "route router",
  "log login",
  "base case",
]);
const SHORTEST_WORD = 4;

/** Whether one word, in lower case, is more likely a slip for the other than a word of its own. */
export function isSlip(a: string, b: string): boolean {
  const longer = a.length > b.length ? a : b;
  if (longer.length < SHORTEST_WORD || Math.abs(a.length - b.length) > 1 || differOnlyInDigits(a, b)) return false;
  if (REAL_PAIRS.has(a < b ? `${a} ${b}` : `${b} ${a}`)) return false;
  if (SECURE_FORM.test(longer) && [a, b].includes(longer.slice(0, -1))) return false;
  return distance(a, b) === 1;
}

export function differOnlyInDigits(a: string, b: string): boolean {
  return a.replace(/\d/g, "") === b.replace(/\d/g, "");
}

/** A key without its separators and capitals. It is also the id of a doubt about the key, so that each gets only one. */
export function lettersOf(key: string): string {
  return key.replace(/[-_.]/g, "").toLowerCase();
}

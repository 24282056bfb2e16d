import { VeranoError } from "../../errors/verano-error.js";
import { serverWords } from "../model/server-words.js";
import { BEING_RESTORED, FORMAT, LEASE_EXPIRED, OTHER_FORMAT } from "./schema.js";
import type { PostgresSettings } from "./settings.js";

/** No such schema, function or table. */
const MISSING = new Set(["3F000", "42883", "42P01"]);
/** Another process has just made the schema, the table, the type or the function. */
const MADE_MEANWHILE = new Set(["42P06", "42P07", "42710", "42723", "23505"]);
/** A serialization failure, which is common where the default isolation is repeatable read; and a deadlock. */
const CONFLICT = new Set(["40001", "40P01"]);
/**
 * A lost connection, a read-only server, a conflict, a primary key that a restore has yet to add, want of resources, a
 * lock, a shutdown and a crash.
 */
const OUTAGE = /^(?:08|25006|40|42P10|53|55|57|58|XX)/;

const LOGIN = "Check the user and the password in VERANO_POSTGRES.";
const DATABASE = "Create the database, or correct its name in VERANO_POSTGRES.";
const PRIVILEGE = 'Have an administrator run what "verano fleet schema" prints, and the GRANTs at its head.';
const TLS = "Check sslmode, sslrootcert, sslcert and sslkey in VERANO_POSTGRES.";

/** What trying again will not cure. PgBouncer has one code for all its errors, and pg has none, so their words count too. */
const REFUSALS: readonly (readonly [code: RegExp, words: RegExp, advice: string])[] = [
  [/^28/, /^/, `${LOGIN} The server's pg_hba.conf must admit this host.`],
  [/^3D000/, /^/, DATABASE],
  [/^42501/, /^/, PRIVILEGE],
  [/^(?:08P01|)$/, /authentication failed|no such user|login rejected|^SASL:/i, LOGIN],
  [/^08P01/, /no such database|database .* does not exist/, DATABASE],
  [/^08P01/, /unsupported startup parameter/, "Take that parameter out of VERANO_POSTGRES, or unset PGOPTIONS."],
  [/^(?:08P01|)$/, /SSL required|does not support SSL|certificate/i, TLS],
];

/** The SQLSTATE of an error that the server has sent; else the empty text. */
function stateOf(error: unknown): string {
  const { severity, code = "" } = error as { severity?: string; code?: string };
  return severity === undefined ? "" : code;
}

export function isMissing(error: unknown): boolean {
  return MISSING.has(stateOf(error));
}

export function wasMadeMeanwhile(error: unknown): boolean {
  return MADE_MEANWHILE.has(stateOf(error));
}

export function isConflict(error: unknown): boolean {
  return CONFLICT.has(stateOf(error));
}

/** Whether the error says nothing against the connection. */
export function isHarmless(error: unknown): boolean {
  return isMissing(error) || wasMadeMeanwhile(error) || isConflict(error) || stateOf(error) === LEASE_EXPIRED;
}

/** The error of a call, as `Store` promises it. */
export function errorOf(error: unknown, { fleet, addresses: [address] }: PostgresSettings): VeranoError {
  if (error instanceof VeranoError) return error;
  const state = stateOf(error);
  const words = wordsOf(error);
  const server = `PostgreSQL at ${address}`;
  if (state === LEASE_EXPIRED) return new VeranoError("CLOSED", `A lease of the fleet "${fleet}" has expired.`);
  if (state === OTHER_FORMAT) {
    const message = `The schema verano of ${server} has format ${words}, and this Verano knows format ${FORMAT}. Upgrade Verano.`;
    return new VeranoError("BAD_FILE", message);
  }
  if (isMissing(error)) {
    const remedy = "Restore it; or drop the schema, which ends every fleet's history, and push again.";
    return new VeranoError("BAD_FILE", `The schema verano of ${server} is incomplete: ${words}. ${remedy}`);
  }
  const [, , advice] = REFUSALS.find(([code, pattern]) => code.test(state) && pattern.test(words)) ?? [];
  if (advice === undefined && (state === "" || state === BEING_RESTORED || OUTAGE.test(state))) {
    const message = `PostgreSQL does not answer for the fleet "${fleet}". Check that it runs, takes writes, and has a connection free.`;
    return new VeranoError("UNREACHABLE", `${message}\n  ${address}: ${words}.`);
  }
  const remedy = advice ?? `Its code is ${state}. Verano needs PostgreSQL 14 or later, with PL/pgSQL.`;
  return new VeranoError("BAD_ARGUMENT", `${server} refuses a request for the fleet "${fleet}": ${words}. ${remedy}`);
}

function wordsOf(error: unknown): string {
  const { message, code } = error as NodeJS.ErrnoException;
  return serverWords(message || String(code));
}

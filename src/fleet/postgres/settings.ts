import type { Client } from "pg";
import { VeranoError } from "../../errors/verano-error.js";
import { pg } from "../../platform/pg.js";
import { type Environment, fleetName } from "../model/fleet-name.js";

const EXAMPLE = "postgres://user:password@host:5432/database";
/** An `@` after the host means that a `/`, `?` or `#` in the password has cut it short, and its rest would be shown. */
const FORM = /^postgres(?:ql)?:\/\/[^/?#]*(?:[/?#][^@]*)?$/i;
/** After a wrong separator, `password=…` is part of the host, the database or the user, which are shown. */
const STRAY_PASSWORD = /password=/i;

export interface PostgresSettings {
  readonly fleet: string;
  /** The one address, as `postgres://host:port/database`. It holds no secret. */
  readonly addresses: readonly [string];
  /** Makes a client that has not connected yet. Each reads its certificates and its `PG…` variables anew. */
  newClient(): Client;
}

/** Gives `undefined` if no fleet is named. */
export function postgresSettings(
  given: { readonly fleet?: string | undefined },
  env: Environment,
): PostgresSettings | undefined {
  const fleet = fleetName(given.fleet, env);
  if (fleet === undefined) return undefined;
  const connectionString = (env.VERANO_POSTGRES ?? "").trim();
  if (!FORM.test(connectionString)) throw malformed();
  const { Client } = requirePg();
  const newClient = (): Client => {
    try {
      return new Client({ connectionString, fallback_application_name: "verano" });
    } catch (error) {
      // Neither the message nor the cause is passed on, as they may quote the password.
      const { code, syscall } = error as NodeJS.ErrnoException;
      if (syscall === undefined) throw malformed();
      throw bad(
        `A file that VERANO_POSTGRES names as sslcert, sslkey or sslrootcert cannot be read (${code}). Correct its path.`,
      );
    }
  };
  const { host, port, database = "", user = "" } = newClient();
  if (!(port > 0 && port < 65_536)) throw malformed();
  if ([host, database, user].some((part) => STRAY_PASSWORD.test(part))) throw malformed();
  return { fleet, addresses: [`postgres://${host.includes(":") ? `[${host}]` : host}:${port}/${database}`], newClient };
}

function requirePg(): ReturnType<typeof pg> {
  try {
    return pg();
  } catch (cause) {
    const message =
      "VERANO_POSTGRES needs the package pg, which could not be loaded. Install it (npm install pg); beside the bundle, if you have one.";
    throw new VeranoError("BAD_ARGUMENT", message, { cause });
  }
}

function malformed(): VeranoError {
  return bad(
    `VERANO_POSTGRES is not an address of PostgreSQL. Write it as ${EXAMPLE}, ` +
      "with the signs / ? # @ % in a name or a password percent-encoded, as %2F is for /.",
  );
}

function bad(message: string): VeranoError {
  return new VeranoError("BAD_ARGUMENT", message);
}

import { setTimeout as delay } from "node:timers/promises";
import { ignore } from "../../platform/promises.js";
import type { Entry, Operation, Store, Transaction, TransactionResult } from "../model/store.js";
import { Connection, type Query } from "./connection.js";
import { errorOf, isConflict, isMissing, wasMadeMeanwhile } from "./faults.js";
import { FORMAT, SCHEMA } from "./schema.js";
import type { PostgresSettings } from "./settings.js";

const MOST_REST_MS = 100;

type Procedure = "read" | "write" | "grant_lease" | "renew_lease" | "revoke_lease";

interface Answer {
  readonly succeeded: boolean;
  readonly entries: readonly (Omit<Entry, "lease"> & { readonly lease: string | null })[];
}

/**
 * A fleet's keys in PostgreSQL. Each call is one statement, which runs a function of the schema. It never keeps the
 * process alive, so a caller that waits for it must hold a timer.
 */
export class PostgresStore implements Store {
  readonly name = "PostgreSQL";
  /** Behind PgBouncer a notification is lost or goes to another client, so there is no `LISTEN`. */
  readonly pollMs = 250;
  private readonly connection: Connection;

  constructor(private readonly settings: PostgresSettings) {
    this.connection = new Connection(() => settings.newClient());
  }

  async transact({ conditions = [], success, failure = [] }: Transaction): Promise<TransactionResult> {
    const isRead = conditions.length === 0 && success.every((operation) => "get" in operation || "getAll" in operation);
    const request = isRead ? success : { conditions, success: success.map(encoded), failure: failure.map(encoded) };
    const { succeeded, entries } = await this.call<Answer>(isRead ? "read" : "write", JSON.stringify(request));
    return {
      succeeded,
      entries: entries.map((entry) => ({
        ...entry,
        value: Buffer.from(entry.value, "base64").toString(),
        lease: entry.lease ?? undefined,
      })),
    };
  }

  grant(seconds: number): Promise<string> {
    return this.call("grant_lease", seconds);
  }

  renew(lease: string): Promise<boolean> {
    return this.call("renew_lease", lease);
  }

  async revoke(lease: string): Promise<void> {
    await this.call("revoke_lease", lease);
  }

  watch(): () => void {
    return ignore;
  }

  /** Ends the connection. Calls under way, and later ones, reject with `UNREACHABLE`. */
  close(): void {
    this.connection.close();
  }

  /** The result comes as text, because the application may have changed how pg reads other types. */
  private async call<Result>(procedure: Procedure, argument: string | number): Promise<Result> {
    const text = `SELECT verano.${procedure}($1, $2, $3)::text`;
    const values = [FORMAT, this.settings.fleet, argument];
    try {
      return JSON.parse((await this.connection.call((query) => withSchema(query, text, values)))!) as Result;
    } catch (error) {
      throw errorOf(error, this.settings);
    }
  }
}

function encoded(operation: Operation): Operation {
  return "put" in operation ? { ...operation, value: Buffer.from(operation.value).toString("base64") } : operation;
}

/** Makes the schema at its first use. */
async function withSchema(query: Query, text: string, values: readonly unknown[]): ReturnType<Query> {
  try {
    return await despiteConflicts(query, text, values);
  } catch (error) {
    if (!isMissing(error)) throw error;
  }
  await query(SCHEMA).catch((error: unknown) => {
    if (!wasMadeMeanwhile(error)) throw error;
  });
  return despiteConflicts(query, text, values);
}

/** The call's deadline ends the attempts. */
async function despiteConflicts(query: Query, text: string, values: readonly unknown[]): ReturnType<Query> {
  for (let attempts = 1; ; attempts++) {
    try {
      return await query(text, values);
    } catch (error) {
      if (!isConflict(error)) throw error;
    }
    await delay(Math.random() * Math.min(2 ** attempts, MOST_REST_MS), undefined, { ref: false });
  }
}

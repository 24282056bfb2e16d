import type { Table } from "../model/table.js";
import { variableName } from "../model/variable-names.js";
import { Labels } from "./labels.js";
import { memoryOf } from "./secret-memory.js";
import { isSecretByName } from "./secret-names.js";

/** Stock passwords, and the words of common messages. */
const STOCK = new Set(
  `true false yes no on off null nil none undefined nan empty default unknown error failed invalid missing required
  object string number value data file name host port user username pass password passwd secret token key auth login
  admin administrator root guest system public private test testing demo example sample dummy changeme dev develop
  development local localhost staging prod production app application service server client database db api web http
  https node docker postgres postgresql mysql mariadb oracle mssql sa redis valkey mongo mongodb rabbit rabbitmq kafka
  elastic cassandra neo4j minio minioadmin keycloak grafana`.split(/\s+/),
);
/** What a person might type as a name or a setting. A generated secret is longer, or mixes more. */
const PLAIN = /^(?:[A-Za-z][a-z_-]{0,15}\d{0,2}|\d{1,5})$/;
const NAMING_KEY = /(?:USER|NAME|HOST|DB|DATABASE|SCHEMA|DRIVER|DIALECT|TYPE|ENV|PROFILE|BUCKET|QUEUE|TOPIC)$/;
/** A URL's scheme, user, host and port, and the first segment of its path. */
const URL_PARTS =
  /(?<![\w+])([\w+]{1,32}):\/\/(?:([^\s:/@]{0,64})(?::\S{0,256})?@)?([\w.-]{1,256})(?::(\d+))?(?:\/([\w-]+))?/g;

/**
 * The words that are not searched for in other text, though a secret may be one of them. To mask "postgres" in
 * `postgres://db/postgres` would hide nothing, and would tell the reader what the password is.
 */
export class OrdinaryWords {
  readonly #tables: readonly Table[];
  #names: Map<string, string[]> | undefined;

  constructor(tables: readonly Table[]) {
    this.#tables = tables;
  }

  has(word: string): boolean {
    if (STOCK.has(word.toLowerCase())) return true;
    if (!PLAIN.test(word)) return false;
    this.#names ??= namesIn(this.#tables);
    const variables = this.#names.get(word);
    if (!variables) return false;
    // A key that `secret()` has read no longer shows its value. Its variable may have a prefix.
    const read = this.#tables
      .flatMap((table) => memoryOf(table)?.keys.all() ?? [])
      .map((key) => `_${variableName(key)}`);
    return variables.some((variable) => !read.some((end) => `_${variable}`.endsWith(end)));
  }
}

/**
 * What a configuration shows anyway: the words of its keys, its amounts, and its users, hosts and databases. Each word
 * has the variable names of the keys whose values show it.
 */
function namesIn(tables: readonly Table[]): Map<string, string[]> {
  const names = new Map<string, string[]>();
  const add = (word: string, variable: string): void => {
    const variables = names.get(word);
    if (variables) variables.push(variable);
    else names.set(word, [variable]);
  };
  for (const table of tables) {
    const labels = new Labels(entriesOf(table));
    for (const [key, value] of entriesOf(table)) {
      const variable = variableName(key);
      for (const word of variable.toLowerCase().split("_")) if (!/^\d/.test(word)) add(word, "");
      if (table.holdsSecret?.(key) !== true && isNaming(labels.of(key) ?? key, variable, value)) add(value, variable);
      for (const [, scheme = "", user, host = "", port, path] of value.matchAll(URL_PARTS)) {
        // On the web, a user or a path may be a token.
        const parts = /^(?:http|ws|nats)/.test(scheme) ? [] : [user, path];
        for (const part of [scheme, port, ...host.split("."), ...parts]) if (part) add(part, "");
      }
    }
  }
  return names;
}

function isNaming(key: string, variable: string, value: string): boolean {
  return (NAMING_KEY.test(variable) || /^\d+$/.test(value)) && !isSecretByName(key, value);
}

/** Every name and value of a table, with those that are overridden or only in the environment. */
export function* entriesOf(table: Table): Iterable<readonly [string, string]> {
  for (const key of table.keys()) yield [key, table.get(key) ?? ""];
  yield* table.hiddenEntries?.() ?? [];
}

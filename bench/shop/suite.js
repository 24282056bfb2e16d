import { tsImport } from "tsx/esm/api";
import { medians } from "../harness/medians.js";
import { figuresFrom, ROUNDS } from "../harness/processes.js";

const { hasPostgres, startCluster } = await tsImport("../../samples/shop/spec/postgres.ts", import.meta.url);

function row(node, title, ...args) {
  const rounds = Array.from({ length: ROUNDS }, () => figuresFrom(node, new URL("load.js", import.meta.url), args));
  return [title, ...medians(rounds)];
}

async function postgresRow(node) {
  const { host, port, database, roles, stop } = await startCluster();
  const settings = { host, port, name: database, ...roles[0], "pool-size": 10 };
  try {
    return row(
      node,
      "PostgreSQL",
      "postgres",
      "--profile=prod",
      ...Object.entries(settings).map(([key, value]) => `--db.${key}=${value}`),
    );
  } finally {
    await stop();
  }
}

/** The shop with `fastifyScope`, beside the same classes wired by hand. SHOP_POSTGRES=1 adds a throw-away PostgreSQL. */
export async function run(node) {
  const rows = [
    ...(hasPostgres ? [await postgresRow(node)] : []),
    row(node, "PGlite", "pglite"),
    row(node, "none: a constant row", "none"),
  ];
  const head = [
    "database",
    "by hand, requests/s",
    "Verano ×",
    "bare storage ×",
    "Verano ÷ bare storage",
    "Verano, added µs of CPU",
    "bare storage",
  ];
  return [{ head, rows }];
}

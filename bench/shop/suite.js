import { tsImport } from "tsx/esm/api";
import { chosen } from "../harness/choice.js";
import { medians } from "../harness/medians.js";
import { figuresFrom, ROUNDS } from "../harness/processes.js";

const { hasPostgres, startCluster } = await tsImport("../../samples/shop/spec/postgres.ts", import.meta.url);

const TITLES = { postgres: "PostgreSQL", pglite: "PGlite", none: "none: a constant row" };
const DATABASES = chosen("BENCH_DATABASES", [...(hasPostgres ? ["postgres"] : []), "pglite", "none"]);

function roundsOf(node, ...args) {
  return Array.from({ length: ROUNDS }, () => figuresFrom(node, new URL("load.js", import.meta.url), args));
}

async function postgresRounds(node) {
  const { host, port, database, roles, stop } = await startCluster();
  const settings = { host, port, name: database, ...roles[0], "pool-size": 10 };
  try {
    return roundsOf(
      node,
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
  const rounds = {};
  for (const database of DATABASES)
    rounds[database] = database === "postgres" ? await postgresRounds(node) : roundsOf(node, database);
  const rows = DATABASES.map((database) => [TITLES[database], ...medians(rounds[database].map(({ row }) => row))]);
  const head = [
    "database",
    "by hand, requests/s",
    "Verano ×",
    "bare storage ×",
    "Verano ÷ bare storage",
    "Verano, added µs of CPU",
    "bare storage, added µs",
  ];
  if (rounds.none === undefined) return [{ head, rows }];
  const canaryHead = ["no canary, µs of CPU", "a canary adds, µs", "CPU ×", "requests/s ×"];
  return [
    { head, rows },
    { head: canaryHead, rows: [medians(rounds.none.map(({ canary }) => canary))] },
  ];
}

import { etcdVersion } from "../../scripts/local-etcd.js";
import { pgbouncerVersion, postgresVersion } from "../../scripts/local-postgres.js";
import { figuresFrom } from "../harness/processes.js";
import { needsBouncer } from "./stores.js";

const SIZES = (process.env.BENCH_MEMBERS ?? "5,50,500").split(",").map(Number);
const MEASURE = new URL("measure.js", import.meta.url);

/** A push with no bake, and the cost of an idle member, on etcd and on PostgreSQL at each size of fleet. */
export function run(node) {
  if (!SIZES.every((size) => Number.isInteger(size) && size > 0 && size <= 500))
    throw new Error("BENCH_MEMBERS must list sizes from 1 to 500, as in BENCH_MEMBERS=5,50.");
  requirePrograms();
  const results = SIZES.map((size) => ({
    size,
    etcd: figuresFrom(node, MEASURE, ["etcd", size]),
    postgres: figuresFrom(node, MEASURE, ["postgres", size]),
  }));
  return [besideABarePut(results), besideEtcd(results)];
}

function requirePrograms() {
  const versions = { "etcd-server": etcdVersion(), postgresql: postgresVersion() };
  if (SIZES.some(needsBouncer)) versions.pgbouncer = pgbouncerVersion();
  const missing = Object.keys(versions).filter((name) => versions[name] === undefined);
  if (missing.length > 0)
    throw new Error(`The suite "fleet" lacks a server. On Debian: apt-get install ${missing.join(" ")}`);
}

function besideABarePut(results) {
  const head = ["members", "a push on etcd, ms", "a bare put, ms", "push ÷ put", "push × the row above"];
  const rows = results.map(({ size, etcd: { pushMs, putMs } }, i) => [
    size,
    pushMs,
    putMs,
    pushMs / putMs,
    i === 0 ? undefined : pushMs / results[i - 1].etcd.pushMs,
  ]);
  return { head, rows };
}

function besideEtcd(results) {
  const head = [
    "members",
    "a push on PostgreSQL, ms",
    "more than on etcd, s",
    "an idle member's statements/s",
    "its requests/s on etcd",
    "members' timeouts on PostgreSQL",
    "on etcd",
  ];
  const rows = results.map(({ size, etcd, postgres }) => [
    needsBouncer(size) ? `${size}, through PgBouncer` : size,
    postgres.pushMs,
    (postgres.pushMs - etcd.pushMs) / 1000,
    postgres.idleRate,
    etcd.idleRate,
    postgres.timeouts,
    etcd.timeouts,
  ]);
  return { head, rows };
}

import { execFile, execFileSync, spawn, spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import pg from "pg";
import { freePorts } from "./free-ports.js";

const START_MS = 60_000;
const HOST = "127.0.0.1";
const ADMIN = "postgres";
const NAME = "verano";
const DEBIAN = "/usr/lib/postgresql";
const PATH = (process.env.PATH ?? "").split(delimiter);
const MISSING =
  "PostgreSQL is not installed. Install it with `apt-get install postgresql` (Debian, Ubuntu) or `brew install postgresql` (macOS), " +
  "or put the folder of its initdb on the PATH.";
const MISSING_BOUNCER =
  "PgBouncer is not on the PATH. Install it with `apt-get install pgbouncer` (Debian, Ubuntu) or `brew install pgbouncer` (macOS).";

// The shell reads lines until its input closes, which happens however this process ends, even by SIGKILL. The last
// line has the ids of the server and of PgBouncer, if they ran. SIGQUIT lets the server free its shared memory.
const JANITOR = `while IFS=, read -r a b; do server=$a bouncer=$b; done
[ -z "$bouncer" ] || kill -9 $bouncer
[ -z "$server" ] || { kill -CONT $server $(pgrep -P $server); kill -QUIT $server; sleep 1; }
rm -rf "$0"`;

/** The folder of PostgreSQL's programs: that of the initdb on the PATH, or else Debian's newest. Undefined if there is none. */
export function postgresFolder() {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a)) : [];
  const initdb = find("initdb", [...PATH, ...versions.map((version) => join(DEBIAN, version, "bin"))]);
  return initdb && dirname(initdb);
}

/** The version of PostgreSQL's server, or undefined if there is none. */
export function postgresVersion() {
  const folder = postgresFolder();
  return folder && versionOf(join(folder, "postgres"));
}

/** The version of PgBouncer, or undefined if there is none. */
export function pgbouncerVersion() {
  const program = bouncerProgram();
  return program && versionOf(program);
}

/**
 * Starts a throw-away server on a free port of loopback, and resolves when it serves. `url` and `directUrl` name the
 * database `verano` and its owner, who is no superuser. With `bouncer`, `url` leads through PgBouncer in transaction
 * mode. `settings` are those of postgresql.conf. `files` maps names to texts, which are put where a setting such as
 * `ssl_key_file` finds them by that name.
 */
export async function startPostgres({ bouncer = false, settings = {}, files = {} } = {}) {
  if (postgresVersion() === undefined) throw new Error(MISSING);
  if (bouncer && pgbouncerVersion() === undefined) throw new Error(MISSING_BOUNCER);
  for (let attempt = 1; ; attempt++) {
    const server = new Server(await freePorts(bouncer ? 2 : 1), settings);
    try {
      await server.create(files);
      return server;
    } catch (error) {
      await server.stop();
      // Another process may take a port between its choice and its use.
      if (attempt === 3 || !error.message.includes("Address already in use")) throw error;
    }
  }
}

class Server {
  #programs = postgresFolder();
  #folder = mkdtempSync(join(tmpdir(), "verano-postgres-"));
  #janitor = spawn("sh", ["-c", JANITOR, this.#folder], { stdio: ["pipe", "ignore", "ignore"], detached: true });
  #password = randomBytes(12).toString("hex");
  #owner = serverOwner();
  // An environment of its own, so that no PG* variable can lead a program to another server.
  #options = { ...this.#owner, cwd: this.#folder, env: { PATH: "/usr/bin:/bin", LC_ALL: "C" } };
  #running = new Map();
  #port;
  #bouncerPort;
  #settings;

  constructor([port, bouncerPort], settings) {
    this.#port = port;
    this.#bouncerPort = bouncerPort;
    this.#settings = {
      port,
      listen_addresses: HOST,
      unix_socket_directories: "",
      fsync: "off",
      shared_buffers: "16MB",
      dynamic_shared_memory_type: "mmap",
      ...settings,
    };
    this.directUrl = this.#url(NAME, port, NAME);
    this.url = this.#url(NAME, bouncerPort ?? port, NAME);
    this.#janitor.stdin.on("error", () => {});
  }

  async create(files) {
    if (this.#owner) chownSync(this.#folder, this.#owner.uid, this.#owner.gid);
    this.#write("password", this.#password);
    const flags = [`--username=${ADMIN}`, "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--no-sync"];
    await this.#run("initdb", [...flags, "data"]);
    for (const [name, text] of Object.entries(files)) this.#write(join("data", name), text);
    await this.restart();
    const admin = this.#url(ADMIN, this.#port, "postgres");
    await ask(admin, `CREATE ROLE ${NAME} LOGIN PASSWORD '${this.#password}'`);
    await ask(admin, `CREATE DATABASE ${NAME} OWNER ${NAME}`);
    if (this.#bouncerPort) await this.#startBouncer();
  }

  /** Runs SQL in the database as a superuser, past PgBouncer, and gives the rows of its last statement. */
  query = (sql, values) => ask(this.#url(ADMIN, this.#port, NAME), sql, values);

  /** Kills every process of the server. Its data stays, and so does PgBouncer. */
  kill = async () => {
    const server = this.#running.get("server");
    if (!server) return;
    this.#signal("SIGKILL");
    await once(server, "close");
  };

  /** Starts the server, unless it runs. It resolves when it serves. */
  restart = async () => {
    const flags = Object.entries(this.#settings).flatMap(([name, value]) => ["-c", `${name}=${value}`]);
    const program = join(this.#programs, "postgres");
    const server = this.#running.get("server") ?? this.#spawn("server", program, ["-D", "data", ...flags]);
    await serving(server, this.#url(ADMIN, this.#port, "postgres"));
  };

  freeze = () => this.#signal("SIGSTOP");

  thaw = () => this.#signal("SIGCONT");

  /** Dumps the database. It gives a function that puts the schema `verano` back as it was, in one transaction. */
  dump = async () => {
    const name = `${randomBytes(6).toString("hex")}.sql`;
    const database = `--dbname=${this.#url(ADMIN, this.#port, NAME)}`;
    await this.#run("pg_dump", [database, `--file=${name}`, "--exclude-schema=public"]);
    const flags = ["--no-psqlrc", "--single-transaction", "--set=ON_ERROR_STOP=1"];
    // Should the restore and a client wait for each other's locks, it is the client that gives up.
    const drop = "--command=SET deadlock_timeout = '1min'; DROP SCHEMA IF EXISTS verano CASCADE";
    return async () => void (await this.#run("psql", [database, ...flags, drop, `--file=${name}`]));
  };

  /** Makes the server refuse writes, as a standby does, or take them again. Open connections follow. */
  setReadOnly = async (readOnly) => {
    const wanted = readOnly ? "on" : "off";
    await this.query(`ALTER SYSTEM SET default_transaction_read_only = ${wanted}`);
    await this.query("SELECT pg_reload_conf()");
    while ((await this.query("SHOW transaction_read_only"))[0].transaction_read_only !== wanted) await delay(20);
  };

  /** Ends the server and PgBouncer, and deletes the data. */
  stop = async () => {
    const ended = [...this.#running.values()].map((child) => once(child, "close"));
    this.thaw();
    this.#running.get("server")?.kill("SIGQUIT");
    this.#running.get("bouncer")?.kill("SIGKILL");
    await Promise.all(ended);
    this.#janitor.stdin.end();
    if (this.#janitor.exitCode === null && this.#janitor.signalCode === null) await once(this.#janitor, "exit");
  };

  async #startBouncer() {
    this.#write("users", `"${ADMIN}" "${this.#password}"\n"${NAME}" "${this.#password}"\n`);
    const lines = [
      "[databases]",
      `* = host=${HOST} port=${this.#port}`,
      "[pgbouncer]",
      `listen_addr = ${HOST}`,
      `listen_port = ${this.#bouncerPort}`,
      "listen_backlog = 1024",
      "unix_socket_dir =",
      "auth_type = scram-sha-256",
      "auth_file = users",
      // Roles that are made later are looked up in the server.
      `auth_user = ${ADMIN}`,
      "pool_mode = transaction",
      "max_client_conn = 600",
      // By default it shuns a server for 15 s after a failed connection.
      "server_login_retry = 1",
    ];
    this.#write("pgbouncer.ini", `${lines.join("\n")}\n`);
    await serving(this.#spawn("bouncer", bouncerProgram(), ["pgbouncer.ini"]), this.url);
  }

  // Each child of the server has a process group of its own. The server is stopped first, so that it starts no other.
  #signal(signal) {
    const server = this.#running.get("server");
    if (!server) return;
    server.kill("SIGSTOP");
    const { stdout, error } = spawnSync("pgrep", ["-P", String(server.pid)], { encoding: "utf8" });
    for (const pid of stdout?.match(/\d+/g) ?? []) process.kill(Number(pid), signal);
    server.kill(signal);
    if (error && signal !== "SIGCONT") throw new Error("pgrep did not run. Install procps.", { cause: error });
  }

  #spawn(role, program, flags) {
    // Detached, it outlives a Ctrl-C for as long as its clients need it.
    const child = spawn(program, flags, { ...this.#options, stdio: ["ignore", "ignore", "pipe"], detached: true });
    child.log = "";
    child.stderr.on("data", (text) => (child.log = (child.log + text).slice(-4000)));
    child.once("exit", () => {
      this.#running.delete(role);
      this.#tellJanitor();
    });
    this.#running.set(role, child);
    this.#tellJanitor();
    return child;
  }

  #tellJanitor() {
    const pids = ["server", "bouncer"].map((role) => this.#running.get(role)?.pid);
    this.#janitor.stdin.write(`${pids.join(",")}\n`);
  }

  #run(program, flags) {
    return promisify(execFile)(join(this.#programs, program), flags, this.#options);
  }

  #write(name, text) {
    const path = join(this.#folder, name);
    writeFileSync(path, text, { mode: 0o600 });
    if (this.#owner) chownSync(path, this.#owner.uid, this.#owner.gid);
  }

  #url(user, port, database) {
    return `postgres://${user}:${this.#password}@${HOST}:${port}/${database}`;
  }
}

async function ask(connectionString, sql, values) {
  const client = new pg.Client({ connectionString, ssl: false, connectionTimeoutMillis: 10_000 });
  client.on("error", () => {});
  try {
    await client.connect();
    return [await client.query(sql, values)].flat().at(-1).rows;
  } finally {
    await client.end();
  }
}

async function serving(child, url) {
  const end = Date.now() + START_MS;
  while (!(await ask(url, "SELECT 1").catch(() => false))) {
    await delay(50);
    const dead = child.exitCode !== null || child.signalCode !== null;
    if (dead || Date.now() > end) throw new Error(`${child.spawnfile} did not start:\n${child.log}`);
  }
}

/** Neither PostgreSQL nor PgBouncer runs as root. */
function serverOwner() {
  if (process.getuid() !== 0) return undefined;
  const id = (flag) => Number(execFileSync("id", [flag, "nobody"], { encoding: "utf8" }));
  return { uid: id("-u"), gid: id("-g") };
}

function bouncerProgram() {
  return find("pgbouncer", [...PATH, "/usr/sbin"]);
}

function find(program, folders) {
  const path = folders.map((folder) => join(folder, program)).find(existsSync);
  return path && realpathSync(path);
}

function versionOf(program) {
  return /\d+\.\d+\S*/.exec(spawnSync(program, ["--version"], { encoding: "utf8" }).stdout ?? "")?.[0];
}

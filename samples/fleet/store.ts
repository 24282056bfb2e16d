import { etcdVersion, startEtcd } from "../../scripts/local-etcd.js";
import { postgresVersion, startPostgres } from "../../scripts/local-postgres.js";

export interface LocalStore {
  readonly name: string;
  /** It holds no password. */
  readonly address: string;
  /** What leads a member, or the command, to this store. */
  readonly env: Readonly<Record<string, string>>;
  stop(): Promise<void>;
}

const MISSING = `A fleet needs etcd or PostgreSQL, and neither was found. Install one of them:
  Debian, Ubuntu: apt-get install etcd-server   or   apt-get install postgresql
  macOS:          brew install etcd             or   brew install postgresql
If you have one, put the folder of its etcd or initdb on the PATH.`;

/** Starts a throw-away etcd if that is installed, and otherwise a PostgreSQL. */
export async function startStore(): Promise<LocalStore> {
  if (etcdVersion() !== undefined) {
    const { addresses, stop } = await startEtcd();
    const address = addresses.join(",");
    return { name: "etcd", address, env: { VERANO_ETCD: address }, stop };
  }
  if (postgresVersion() === undefined) throw new Error(MISSING);
  const { url, stop } = await startPostgres();
  return { name: "PostgreSQL", address: new URL(url).host, env: { VERANO_POSTGRES: url }, stop };
}

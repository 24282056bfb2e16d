import { startEtcd } from "../../../scripts/local-etcd.js";
import { startPostgres } from "../../../scripts/local-postgres.js";
import { relayToEtcd, relayToPostgres } from "./relay.js";

/**
 * Starts a server of each kind of store. A fleet finds it by its `env`; `relay(judge)` puts a relay before it; and after
 * `fail()` it does not serve until `restart()`.
 */
export const SERVERS = {
  "three members of etcd": async () => {
    const etcd = await startEtcd({ members: 3 });
    return {
      ...etcd,
      env: { VERANO_ETCD: etcd.addresses.join() },
      relay: (judge) => relayToEtcd(etcd.addresses[0], judge),
      // The member that is left answers, but has no quorum.
      fail: () => etcd.kill(0, 1),
    };
  },
  PostgreSQL: () => postgresServer({ bouncer: false }),
  "PostgreSQL behind PgBouncer": () => postgresServer({ bouncer: true }),
};

async function postgresServer(options) {
  const postgres = await startPostgres(options);
  return {
    env: { VERANO_POSTGRES: postgres.url },
    relay: (judge) => relayToPostgres(postgres.url, judge),
    fail: () => postgres.kill(),
    restart: () => postgres.restart(),
    wipe: () => postgres.query("DROP SCHEMA verano CASCADE"),
    stop: () => postgres.stop(),
  };
}

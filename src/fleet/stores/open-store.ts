import { VeranoError } from "../../errors/verano-error.js";
import { EtcdStore } from "../etcd/etcd-store.js";
import { type FleetSettings, fleetSettings } from "../etcd/settings.js";
import { type Environment, fleetName } from "../model/fleet-name.js";
import type { Store } from "../model/store.js";
import { PostgresStore } from "../postgres/postgres-store.js";
import { type PostgresSettings, postgresSettings } from "../postgres/settings.js";

export type StoreSettings = FleetSettings | PostgresSettings;

/** Which fleet, in which store; `undefined` if no fleet is named. `given` ranks above the environment. */
export function storeSettings(
  given: { readonly fleet?: string | undefined; readonly etcd?: string | undefined },
  env: Environment,
): StoreSettings | undefined {
  if (!env.VERANO_POSTGRES || fleetName(given.fleet, env) === undefined) return fleetSettings(given, env);
  if (given.etcd === undefined && !env.VERANO_ETCD) return postgresSettings(given, env);
  const etcd = given.etcd === undefined ? "VERANO_ETCD" : "--etcd";
  throw new VeranoError(
    "BAD_ARGUMENT",
    `Both VERANO_POSTGRES and ${etcd} are given, but a fleet has one store. Remove one of them.`,
  );
}

export function openStore(settings: StoreSettings): Store & { close(): void } {
  return "newClient" in settings ? new PostgresStore(settings) : new EtcdStore(settings);
}

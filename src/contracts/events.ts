import type { VeranoError } from "../errors/verano-error.js";

/** Says which implementation an object came from. */
export interface InstanceInfo {
  readonly component: string;
  readonly qualifier: string | undefined;
}

/** What a swap did. */
export interface ReloadReport {
  /** The keys, and names in qualifiers.xml, whose values differ. */
  readonly changed: readonly string[];
  /** The singletons that the swap built. */
  readonly rebuilt: readonly string[];
  /** The pinned components that are stale, and stay so until a restart. */
  readonly unapplied: readonly string[];
}

/** Each event of a context, and what its listeners receive. */
export interface ContextEvents {
  built: InstanceInfo;
  closed: InstanceInfo;
  reloaded: ReloadReport;
  reloadFailed: VeranoError;
  warning: VeranoError;
}

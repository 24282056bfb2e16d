import { probeTimeout } from "../../context/options.js";
import type { Reloader } from "../../context/reloader.js";
import type { ReloadReport } from "../../contracts/events.js";
import type { Health } from "../../contracts/status.js";
import { VeranoError } from "../../errors/verano-error.js";
import type { Graph } from "../../graph/graph.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import { StandIn } from "../../props/sources/stand-in.js";
import type { Tally } from "../../requests/tally.js";
import type { Release } from "../model/release.js";
import type { Application } from "../rules/runner.js";
import type { ReleaseCache } from "./cache.js";

/** Kept, so that a swap does not parse again what its rehearsal has parsed. */
const standIns = new WeakMap<Release, StandIn>();

/** Release 0 has none. */
export function standInOf(release: Release): StandIn | undefined {
  if (release.release > 0 && !standIns.has(release)) {
    const files = Object.entries(release.files).map(([name, bytes]) => [name, Buffer.from(bytes, "base64")] as const);
    standIns.set(release, new StandIn(`release ${release.release}`, new Map(files)));
  }
  return standIns.get(release);
}

/** A context as the rules of a member see it. */
export class ContextApplication implements Application {
  readonly requests: Tally;

  constructor(
    private readonly graph: Graph,
    private readonly reloader: Reloader,
    private readonly cache: ReleaseCache,
  ) {
    this.requests = graph.scopes.requests;
  }

  hasStarted(): boolean {
    const firstStart = this.graph.phase.firstStart;
    return firstStart === "over" || (firstStart === "ahead" && this.graph.hasBuilt());
  }

  rehearse(release: Release): Promise<ReloadReport> {
    return this.load(release, true);
  }

  swap(release: Release, published: () => void): Promise<ReloadReport> {
    return this.load(release, false, published);
  }

  async health(): Promise<Health> {
    await this.graph.swapsStarted();
    return this.graph.health(probeTimeout({}), true);
  }

  keep(release: Release): void {
    this.cache.keep(release, (warning) => this.warn(warning));
  }

  warn(warning: VeranoError): void {
    this.graph.warn(warning);
  }

  /** The message of a failure goes to etcd, so it is masked by the secrets of both releases, whoever has written it. */
  private async load(release: Release, isRehearsal: boolean, onPublished?: () => void): Promise<ReloadReport> {
    const { graph } = this;
    const over = this.reloader.over(standInOf(release), isRehearsal);
    let loaded: Snapshot | undefined;
    const load = (published: Snapshot): Snapshot => {
      loaded = over.load(published);
      return loaded;
    };
    const published = (snapshot: Snapshot, report: ReloadReport): void => {
      onPublished?.();
      over.published?.(snapshot, report);
    };
    const request = { ...over, load, published };
    try {
      return await (isRehearsal ? graph.rehearse(request) : graph.swapped("A swap to a release", request));
    } catch (error) {
      if (!(error instanceof VeranoError)) throw error;
      throw new VeranoError(error.code, graph.snapshot().redact(loaded?.redact(error.message) ?? error.message));
    }
  }
}

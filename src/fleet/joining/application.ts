import { probeTimeout } from "../../context/options.js";
import type { Reloader } from "../../context/reloader.js";
import type { ReloadReport } from "../../contracts/events.js";
import type { Health } from "../../contracts/status.js";
import { VeranoError } from "../../errors/verano-error.js";
import type { Graph } from "../../graph/graph.js";
import type { Mark } from "../../graph/types.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import { StandIn } from "../../props/sources/stand-in.js";
import type { Tally } from "../../requests/tally.js";
import type { CanaryReport } from "../model/records.js";
import type { Release } from "../model/release.js";
import type { Application } from "../rules/runner.js";
import type { Rehearsal } from "../rules/trial.js";
import type { ReleaseCache } from "./cache.js";
import { CanaryReports, editedCanaries } from "./canaries.js";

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
  private readonly canaryReports: CanaryReports;
  /** The moment of the last swap that went forward. */
  private lastAdvance: Mark | undefined = undefined;

  constructor(
    private readonly graph: Graph,
    private readonly reloader: Reloader,
    private readonly cache: ReleaseCache,
  ) {
    this.requests = graph.scopes.requests;
    this.canaryReports = new CanaryReports(graph);
  }

  hasStarted(): boolean {
    const firstStart = this.graph.phase.firstStart;
    return firstStart === "over" || (firstStart === "ahead" && this.graph.hasBuilt());
  }

  async rehearse(release: Release, goesBack: boolean): Promise<Rehearsal> {
    const { graph } = this;
    const [report, loaded] = await this.load(release, true, goesBack);
    const { doubts, objection } = graph.settings.reviewer.rehearsed(loaded, graph.snapshot());
    return {
      ...report,
      canaries: editedCanaries(graph.snapshot(), loaded),
      doubts: doubts.map((doubt) => this.masked(doubt, loaded)),
      objection: objection && this.masked(objection, loaded),
    };
  }

  swap(release: Release, published: () => void, goesBack: boolean): Promise<unknown> {
    return this.load(release, false, goesBack, published);
  }

  localRefusal(): VeranoError | undefined {
    const refusal = this.reloader.refusal();
    return refusal && this.masked(refusal.error, refusal.loaded);
  }

  canaries(): readonly CanaryReport[] {
    return this.canaryReports.read();
  }

  /** Takes the warning of a withdrawal, at the moment it is given. */
  noteWithdrawal(warning: VeranoError): void {
    this.canaryReports.read(this.masked(warning, undefined));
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

  /** Gives the report, and the properties that were loaded. */
  private async load(
    release: Release,
    isRehearsal: boolean,
    goesBack: boolean,
    onPublished?: () => void,
  ): Promise<[ReloadReport, Snapshot]> {
    const { graph } = this;
    const over = this.reloader.over(standInOf(release), isRehearsal);
    let loaded: Snapshot | undefined;
    const load = (published: Snapshot): Snapshot => {
      loaded = over.load(published);
      return loaded;
    };
    const published = (snapshot: Snapshot, report: ReloadReport): void => {
      if (!goesBack) this.lastAdvance = graph.mark();
      onPublished?.();
      over.published?.(snapshot, report);
    };
    const request = { ...over, load, published, backTo: goesBack ? this.lastAdvance : undefined };
    try {
      const report = await (isRehearsal ? graph.rehearse(request) : graph.swapped("A swap to a release", request));
      return [report, loaded!];
    } catch (error) {
      throw error instanceof VeranoError ? this.masked(error, loaded) : error;
    }
  }

  /** A message goes to the store, so it is masked by the secrets of both configurations, whoever has written it. */
  private masked({ code, message }: VeranoError, loaded: Snapshot | undefined): VeranoError {
    return new VeranoError(code, this.graph.snapshot().redact(loaded?.redact(message) ?? message));
  }
}

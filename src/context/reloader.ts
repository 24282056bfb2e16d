import type { ReloadReport } from "../contracts/events.js";
import type { Status } from "../contracts/status.js";
import type { Disk } from "../files/disk.js";
import type { Watcher } from "../files/watcher.js";
import type { Graph } from "../graph/graph.js";
import type { SwapRequest } from "../graph/types.js";
import { FIRST_RETRY_MS, nextRetryMs } from "../platform/retries.js";
import type { Configuration } from "../props/configuration.js";
import type { Snapshot } from "../props/snapshots/snapshot.js";
import type { FileSet } from "../props/sources/file-set.js";
import type { RemoteSource } from "../props/sources/remote/remote-source.js";
import type { StandIn } from "../props/sources/stand-in.js";
import type { ContextOptions } from "./options.js";
import { Probation } from "./probation/probation.js";
import { type Refusal, RemoteFollower, type RemoteLoader } from "./remote-follower.js";

/** Turns `reload()`, `evict()` and changed files into swaps. A swap that the watcher started is retried if a build failed. */
export class Reloader {
  /** Hears that what is local may have changed, whether or not the swap for it succeeds. */
  onLocalChange: (() => void) | undefined = undefined;
  readonly probation: Probation;
  /** Why the files were last refused. The next published load of them clears it. */
  private filesRefusal: Refusal | undefined = undefined;
  private readonly followers = new Map<RemoteSource, RemoteFollower>();
  private readonly watcher: Watcher | undefined;
  /** Whether the files of every source are watched. */
  private readonly all: boolean;
  /** The newest content known, so that a watched swap that had to queue never brings older content back. */
  private latest: Disk | undefined = undefined;
  /** Whether `latest` came from the watcher rather than from `reload()`. */
  private watched = false;
  /** Whether a watched swap is waiting for its turn. It will read `latest`, so it serves for later changes too. */
  private queued = false;
  /** Whether the last watched swap was refused, and nothing has been loaded since. */
  private refused = false;
  private retry: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly configuration: Configuration,
    private readonly graph: Graph,
    snapshot: Snapshot,
    watch: ContextOptions["watch"],
  ) {
    this.probation = new Probation(graph, {
      restored: (earlier) => {
        configuration.publish(earlier);
        this.followRemotes(earlier);
      },
      cleared: (sources) => {
        this.retryRefused();
        for (const source of sources) this.followers.get(source)?.offerAgain();
      },
      withRemotes: (earlier, remotes) => configuration.withRemotes(earlier, remotes),
      newer: () => this.newer(),
    });
    this.all = Boolean(watch);
    const tuning = { ...(typeof watch === "object" ? watch : {}), all: this.all };
    const onChange = (disk: Disk): void => {
      this.latest = disk;
      this.watched = true;
      this.swap(FIRST_RETRY_MS);
      this.onLocalChange?.();
    };
    this.watcher = graph.outside(() =>
      configuration.watch(snapshot, tuning, onChange, (warning) => graph.warn(warning)),
    );
    this.followRemotes(snapshot);
  }

  /** Why the local layers, files or remote, were last refused, if they still are. */
  refusal(): Refusal | undefined {
    return this.filesRefusal ?? Array.from(this.followers.values(), (follower) => follower.refusal()).find(Boolean);
  }

  status(): Pick<Status, "probation" | "sources"> {
    const sources = Array.from(this.followers.values(), (follower) => follower.status());
    return { ...this.probation.status(), ...(sources.length > 0 && { sources }) };
  }

  reload(): Promise<ReloadReport> {
    let hasBegun = false;
    let loaded: Snapshot | undefined;
    const load = (published: Snapshot): Snapshot => {
      hasBegun = true;
      loaded = this.noted(this.configuration.load(published));
      return this.probation.loaded(loaded, false);
    };
    const swapped = this.graph.swapped("reload()", { load, published: this.published }, ({ error }) => {
      if (hasBegun && error !== undefined) this.filesRefusal = { error, loaded };
    });
    this.onLocalChange?.();
    return swapped;
  }

  /**
   * The request, for a swap or a rehearsal that nobody awaits, to read what is local now over another stand-in, or over
   * none. That is in force from publication on.
   */
  over(standIn: StandIn | undefined, isRehearsal: boolean): Required<Pick<SwapRequest, "load">> & SwapRequest {
    const load = (published: Snapshot): Snapshot => {
      const snapshot = this.probation.loaded(this.configuration.loadOver(standIn, published), false);
      return isRehearsal ? snapshot : this.noted(snapshot);
    };
    return { load, published: this.published, background: true };
  }

  rehearse(): Promise<ReloadReport> {
    return this.graph.rehearse({
      load: (published) => this.probation.loaded(this.configuration.load(published), false),
    });
  }

  /** The evicted object may be what a watched edit was refused for, so that edit is tried again. */
  async evict(request: SwapRequest): Promise<ReloadReport> {
    const report = await this.graph.swapped("evict()", request);
    this.retryRefused();
    this.onLocalChange?.();
    return report;
  }

  async close(): Promise<void> {
    clearTimeout(this.retry);
    this.probation.turnOff();
    for (const follower of this.followers.values()) follower.close();
    await this.watcher?.close();
  }

  private retryRefused(): void {
    if (this.refused) this.swap(FIRST_RETRY_MS);
  }

  /** Takes a snapshot that has just been read from the disk as the newest content. */
  private noted(snapshot: Snapshot): Snapshot {
    this.latest = snapshot.files().disk();
    this.watched = false;
    return snapshot;
  }

  private swap(retryMs: number): void {
    clearTimeout(this.retry);
    if (this.queued) return;
    this.queued = true;
    let hasBegun = false;
    let loaded: Snapshot | undefined;
    const load = (published: Snapshot): Snapshot => {
      hasBegun = true;
      this.queued = false;
      // A refused edit may name a new import, and is tried again when that file is corrected or created.
      const follow = (files: FileSet): void => this.follow(published, files);
      loaded = this.configuration.load(published, this.latest, undefined, follow);
      return this.probation.loaded(loaded, true);
    };
    this.graph.swap({ load, published: this.published, background: true, newer: this.newer() }, ({ error }) => {
      if (!hasBegun) this.queued = false;
      this.refused = error !== undefined;
      if (error !== undefined) this.filesRefusal = { error, loaded };
      clearTimeout(this.retry);
      if (error?.code !== "BUILD_FAILED" || this.queued || !this.graph.isOpen()) return;
      this.retry = setTimeout(() => this.swap(nextRetryMs(retryMs)), retryMs).unref();
    });
  }

  /** Makes a function that gives the snapshot of the edit that is queued, if its files can be read. */
  private newer(): () => Snapshot | undefined {
    let disk: Disk | undefined;
    let snapshot: Snapshot | undefined;
    return () => {
      if (!this.queued || disk === this.latest) return snapshot;
      disk = this.latest;
      try {
        snapshot = this.configuration.load(this.graph.snapshot(), disk);
      } catch {
        // Its own swap will report the fault.
        snapshot = undefined;
      }
      return snapshot;
    };
  }

  /** Watches the files of the published snapshot, and those that only a later load has asked for. */
  private follow(published: Snapshot, files?: FileSet): void {
    if (!this.watcher) return;
    const known = new Set(published.files().asked());
    const paths = [
      ...this.configuration.watchedPaths(published, this.all),
      ...(files?.asked() ?? []).filter((path) => !known.has(path)),
    ];
    this.graph.outside(() => this.watcher?.follow(paths, files?.disk()));
  }

  /** The function of a `RefreshableProps` may name other sources at each load. */
  private followRemotes(snapshot: Snapshot): void {
    const remotes = snapshot.remotes();
    for (const [source, follower] of this.followers) {
      if (remotes.has(source)) continue;
      follower.close();
      this.followers.delete(source);
    }
    for (const source of remotes.keys())
      if (!this.followers.has(source))
        this.followers.set(source, new RemoteFollower(source, this.graph, this.remoteLoader()));
  }

  /** A swap for remote values reads no file anew, so it leaves an edit of the files as it is: unseen, refused or reverted. */
  private remoteLoader(): RemoteLoader {
    const { configuration, graph, probation } = this;
    return {
      load: (published, remotes) => probation.loaded(configuration.withRemotes(published, remotes), false),
      preview: (remotes) => configuration.withRemotes(graph.snapshot(), remotes),
      published: (snapshot, report) => {
        configuration.publish(snapshot);
        probation.published(snapshot, report, false);
        this.followRemotes(snapshot);
        this.follow(snapshot);
        // The files may have been refused for want of these very values.
        if (this.filesRefusal?.error.code !== "REVERTED") this.retryRefused();
      },
      newer: () => this.newer(),
      changed: () => this.onLocalChange?.(),
    };
  }

  private readonly published = (snapshot: Snapshot, report: ReloadReport): void => {
    clearTimeout(this.retry);
    this.refused = false;
    this.filesRefusal = undefined;
    this.configuration.publish(snapshot);
    this.probation.published(snapshot, report, true);
    this.followRemotes(snapshot);
    // The watcher may have reported a newer edit since a watched load, so what that load saw is not marked again.
    this.follow(snapshot);
    if (!this.watched) this.watcher?.markAsSeen(snapshot.files().disk());
  };
}

import type { ReloadReport } from "../contracts/events.js";
import type { Status } from "../contracts/status.js";
import type { VeranoError } from "../errors/verano-error.js";
import type { Graph } from "../graph/graph.js";
import type { SwapRequest, SwapResult } from "../graph/types.js";
import { FIRST_RETRY_MS, nextRetryMs } from "../platform/retries.js";
import type { Snapshot } from "../props/snapshots/snapshot.js";
import type { RemoteSource, Subscriber } from "../props/sources/remote/remote-source.js";
import type { RemoteValues } from "../props/sources/remote/remote-values.js";
import type { Remotes } from "../props/sources/source.js";

/** Why a swap was refused, and the properties that it had loaded, if any. */
export interface Refusal {
  readonly error: VeranoError;
  readonly loaded: Snapshot | undefined;
}

/** What a follower asks of whoever loads the properties. */
export interface RemoteLoader {
  /** The published properties with these values, for a swap that has its turn. */
  load(published: Snapshot, remotes: Remotes): Snapshot;
  /** The same, only to look at. */
  preview(remotes: Remotes): Snapshot;
  published(snapshot: Snapshot, report: ReloadReport): void;
  /** Makes a function that gives the properties of a watched edit that is waiting for its turn. */
  newer(): () => Snapshot | undefined;
  /** Hears that new values were published or refused. */
  changed(): void;
}

/**
 * Turns the new values of one remote source into swaps of one context. Values that are refused or reverted are set
 * aside: every other swap keeps the published ones.
 */
export class RemoteFollower implements Subscriber {
  /** Why the values that are set aside were refused, and on top of which generation. */
  private refused: (Refusal & { readonly generation: number }) | undefined = undefined;
  /** The values that were last given to a swap. */
  private offered: RemoteValues | undefined;
  /** Whether a swap is waiting for its turn. It will take the latest values, so it serves for later loads too. */
  private isQueued = false;
  private hasWarned = false;
  private retry: NodeJS.Timeout | undefined = undefined;
  private isClosed = false;

  constructor(
    private readonly source: RemoteSource,
    private readonly graph: Graph,
    private readonly loader: RemoteLoader,
  ) {
    this.offered = this.published();
    source.subscribe(this);
  }

  requireMayWait(): void {
    this.graph.requireOutsideWork("refresh() of a remote source");
  }

  loaded(): void {
    this.hasWarned = false;
    // Another edit may have removed the reason for a refusal. A build that has failed is tried again anyway.
    const { refused } = this;
    const mayPassNow =
      refused !== undefined && this.retry === undefined && refused.generation !== this.graph.generations().current;
    if (this.source.latest() !== this.offered || mayPassNow) this.swap(FIRST_RETRY_MS);
  }

  async apply(): Promise<void> {
    this.hasWarned = false;
    const { error } = await new Promise<SwapResult>((resolve) => this.submit(false, FIRST_RETRY_MS, resolve));
    if (error !== undefined) throw error;
  }

  /** Tries the latest values, even if they were reverted. */
  offerAgain(): void {
    this.swap(FIRST_RETRY_MS);
  }

  failed(error: VeranoError): void {
    if (!this.hasWarned) this.graph.warn(error);
    this.hasWarned = true;
  }

  redact(text: string): string {
    return this.graph.snapshot().redact(this.refused?.loaded?.redact(text) ?? text);
  }

  refusal(): Refusal | undefined {
    return this.refused;
  }

  status(): NonNullable<Status["sources"]>[number] {
    const { name, loadedAt, error } = this.source.status();
    return { name, loadedAt, ...(error && { error: { code: error.code, message: error.message } }) };
  }

  close(): void {
    this.isClosed = true;
    this.cancelRetry();
    this.source.unsubscribe(this);
  }

  private swap(retryMs: number): void {
    if (this.isQueued) return;
    this.isQueued = true;
    this.submit(true, retryMs);
  }

  private submit(background: boolean, retryMs: number, onEnd?: (result: SwapResult) => void): void {
    const { graph, loader, source } = this;
    const wasRefused = this.refused !== undefined;
    let loaded: Snapshot | undefined;
    const request: SwapRequest = {
      background,
      isWanted: () => {
        if (background) this.isQueued = false;
        this.cancelRetry();
        this.offered = source.latest();
        return !this.isClosed && this.published()?.equals(this.offered) === false;
      },
      load: (published) => {
        loaded = loader.load(published, new Map([[source, this.offered!]]));
        return loaded;
      },
      published: (snapshot, report) => loader.published(snapshot, report),
      newer: this.newer(),
    };
    graph.swap(request, (result) => {
      const { error, report } = result;
      this.refused = error && { error, loaded, generation: graph.generations().current };
      if (error?.code === "BUILD_FAILED" && !this.isClosed)
        this.retry = setTimeout(() => this.swap(nextRetryMs(retryMs)), retryMs).unref();
      if (report !== undefined || wasRefused !== (error !== undefined)) loader.changed();
      onEnd?.(result);
    });
  }

  /** A build that hangs on a bad value is given up for a later one, for an edit of the files, or for a rollback. */
  private newer(): () => Snapshot | undefined {
    const ofFiles = this.loader.newer();
    return () => {
      if (this.graph.isRollbackWaiting()) return this.graph.snapshot();
      return ofFiles() ?? (this.source.latest() === this.offered ? undefined : this.preview());
    };
  }

  private preview(): Snapshot | undefined {
    try {
      return this.loader.preview(new Map([[this.source, this.source.latest()]]));
    } catch {
      // Its own swap will report the fault.
      return undefined;
    }
  }

  private published(): RemoteValues | undefined {
    return this.graph.snapshot().remotes().get(this.source);
  }

  private cancelRetry(): void {
    clearTimeout(this.retry);
    this.retry = undefined;
  }
}

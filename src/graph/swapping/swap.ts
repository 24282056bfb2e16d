import type { ReloadReport } from "../../contracts/events.js";
import { textOf } from "../../errors/thrown.js";
import { VeranoError } from "../../errors/verano-error.js";
import type { Progress } from "../../platform/progress.js";
import { ignore, within } from "../../platform/promises.js";
import type { Steps } from "../../platform/steps.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import type { Canaries } from "../canaries/canaries.js";
import { withdrawnCells } from "../canaries/exclusive.js";
import { patienceOf } from "../closing/hooks.js";
import type { Catalog } from "../generations/catalog.js";
import type { Generations } from "../generations/generations.js";
import { namesOf } from "../model/labels.js";
import { type Node, oldestFirst } from "../model/node.js";
import type { Phase } from "../model/phase.js";
import type { Settings } from "../model/settings.js";
import type { SwapLog } from "../model/swap-log.js";
import type { Starter } from "../starting/starter.js";
import { unfinishedNeeds } from "../tracking/dependencies.js";
import {
  type Change,
  changeOf,
  differsIn,
  editedEntries,
  forces,
  isEmpty,
  reaches,
  type SwapRequest,
} from "./change.js";
import { Deadline, PATIENCE_MS } from "./deadline.js";
import type { Draft } from "./draft.js";
import type { Drafts } from "./drafts.js";
import type { Pinned } from "./pinned.js";
import type { Rebuilder } from "./rebuilder.js";

/** How a swap ended. A field is set as soon as it is known, which is synchronously if the swap waits for nothing. */
export interface SwapResult {
  readonly report: ReloadReport | undefined;
  readonly error: VeranoError | undefined;
}

/** What every swap of one context works with. */
export interface SwapTools {
  readonly settings: Settings;
  readonly phase: Phase;
  readonly progress: Progress;
  readonly log: SwapLog;
  readonly catalog: Catalog;
  readonly generations: Generations;
  readonly starter: Starter;
  readonly pinned: Pinned;
  readonly drafts: Drafts;
  readonly rebuilder: Rebuilder;
  readonly canaries: Canaries;
}

/**
 * One swap, from reading the properties to retiring the old objects. It takes effect either completely or not at all. A
 * rehearsal takes the same course, and discards its draft where a swap would publish it.
 */
export class Swap implements SwapResult {
  report: ReloadReport | undefined = undefined;
  error: VeranoError | undefined = undefined;
  /** Whether it has made way for another swap, and so has no result. */
  yielded = false;
  private draft: Draft | undefined = undefined;
  private isWaiting = false;
  private isPublished = false;
  private readonly deadline: Deadline;

  constructor(
    readonly request: SwapRequest,
    private readonly isRehearsal: boolean,
    private readonly tools: SwapTools,
  ) {
    const { catalog, progress, rebuilder, settings } = tools;
    const awaited = (): Node[] =>
      this.draft ? rebuilder.awaited(this.draft) : catalog.withUnfinishedNeeds().flatMap(unfinishedNeeds);
    this.deadline = new Deadline(settings.swapMs, progress, request, awaited, () => this.draft?.generation);
  }

  /** Ends with `report` or `error` set, and then calls `onEnd`. Whatever fails, it never throws. */
  *run(onEnd?: () => void): Steps {
    const { log, phase, settings } = this.tools;
    this.deadline.start();
    try {
      yield* this.loadAndApply();
    } catch (cause) {
      if (this.isPublished) this.warnOf(cause);
      else this.refuse(cause);
    }
    const closing = this.guarded(() => this.discard());
    if (closing !== undefined) yield closing;
    const error = this.isPublished ? this.request.reason : this.error;
    if (error !== undefined && !this.isRehearsal && this.request.canaryOf === undefined && phase.now === "open") {
      log.last = { at: Date.now(), error: { code: error.code, message: error.message } };
      this.guarded(() => settings.observer.emit("reloadFailed", error));
    }
    this.guarded(() => onEnd?.());
  }

  /** Makes a swap that is waiting for a build fail now, because the context is closing. */
  abort(): void {
    this.deadline.interrupt(this.tools.phase.closedError("A swap was under way"));
  }

  /** Ends its draft at once, so that another swap can begin. It cannot, and says so, while its code is on the stack. */
  makeWay(): boolean {
    if (this.draft === undefined && !this.isPublished && (this.report ?? this.error) !== undefined) return true;
    if (!this.isWaiting) return false;
    this.yielded = true;
    void this.guarded(() => this.discard());
    this.abort();
    return true;
  }

  /** If only a canary fails, that is withdrawn, and the swap begins anew without it. */
  private *loadAndApply(): Steps {
    const { canaries, generations, phase, settings } = this.tools;
    this.requireOpen();
    if (this.request.isWanted?.() === false) return;
    const published = generations.current.snapshot;
    const loaded = this.request.load?.(published) ?? published;
    if (loaded !== published) settings.reviewer.loaded(loaded, published, this.isRehearsal);
    let { endsCanaries = false } = this.request;
    do {
      try {
        return yield* this.apply(canaries.inForce(loaded, published, endsCanaries), published);
      } catch (cause) {
        const canary = this.draft?.blamed;
        if (canary === undefined || phase.now !== "open" || this.deadline.wasOvertaken) throw cause;
        canaries.withdraw(canary, cause instanceof VeranoError ? cause : this.failure("Its build failed", cause));
      }
      endsCanaries = true;
      const closing = this.discard();
      this.deadline.start();
      if (closing !== undefined) yield* this.wait(closing);
    } while (this.request.canaryOf === undefined);
  }

  private *apply(snapshot: Snapshot, published: Snapshot): Steps {
    const { canaries, catalog, settings, starter } = this.tools;
    const change = changeOf(
      this.request,
      snapshot,
      published,
      catalog,
      starter,
      settings.rebuildAll,
      withdrawnCells(canaries, catalog),
    );
    if (isEmpty(change)) return this.republish(change);
    yield* this.awaitKeptPromises(change);
    const draft = this.tools.drafts.begin(change, this.isRehearsal);
    this.draft = draft;
    const steps = this.tools.rebuilder.build(draft);
    for (let step = steps.next(); !step.done;) {
      const failure = yield* this.wait(step.value);
      step = failure ? steps.throw(failure.error) : steps.next();
    }
    if (this.request.load) settings.reviewer.built(change.snapshot, this.isRehearsal);
    this.publish(draft);
  }

  /**
   * An object that holds the promise of an unfinished build depends on reads that have not happened yet. But if the
   * change affects that object already, the build may be hanging on the very value that this swap corrects.
   */
  private *awaitKeptPromises(change: Change): Steps {
    const { catalog, progress } = this.tools;
    const isTouched = (node: Node): boolean => forces(change, node.cell) || differsIn(node, change.snapshot);
    for (const node of catalog.withUnfinishedNeeds()) {
      const isDecided = (): boolean =>
        unfinishedNeeds(node).length === 0 || node.cell.pinned || reaches([node], isTouched);
      if (!isDecided()) yield* this.wait(progress.until(() => this.error !== undefined || isDecided()));
    }
  }

  /** A snapshot whose content is unchanged still replaces the old one, because it records the present state of the files. */
  private republish(change: Change): void {
    const { snapshot } = change;
    const { catalog, generations, pinned } = this.tools;
    catalog.update();
    const stale = namesOf(pinned.stale(generations.current));
    this.report = { changed: [], rebuilt: [], unapplied: stale };
    if (this.isRehearsal) return;
    generations.current.snapshot = snapshot;
    // The eviction of something that was never built is no swap to tell of.
    if (this.request.evicted) this.request.published?.(snapshot, this.report);
    else this.notePublished(change, stale);
  }

  private publish(draft: Draft): void {
    const { catalog, drafts, pinned, settings } = this.tools;
    const { change } = draft;
    const stale = pinned.stale(draft.generation);
    const unapplied = [...catalog.pinned].filter((node) => stale.includes(node) || node.cell === change.refreshed);
    const built = oldestFirst(draft.objects().filter((node) => node.cell.current !== node));
    const report = { changed: change.keys, rebuilt: namesOf(built), unapplied: namesOf(unapplied) };
    this.requireOpen();
    this.report = report;
    if (this.isRehearsal) return;
    drafts.publish(draft, (retired) => {
      this.draft = undefined;
      this.notePublished(change, namesOf(stale));
      if (isSilent(change)) return;
      // An edit that only moves lines is published, so that `origin()` stays right, but listeners are not told of it.
      const isForced =
        change.refreshed !== undefined || retired.some(({ cell }) => cell.instance && forces(change, cell));
      if (report.changed.length > 0 || report.rebuilt.length > 0 || isForced)
        this.guarded(() => settings.observer.emit("reloaded", report));
    });
  }

  private notePublished(change: Change, stale: readonly string[]): void {
    const { canaries, log } = this.tools;
    const { snapshot } = change;
    this.isPublished = true;
    log.unapplied = stale;
    if (!isSilent(change)) log.last = { at: Date.now(), report: this.report! };
    this.guarded(() => canaries.publish(snapshot, editedEntries(change)));
    this.guarded(() => this.request.published?.(snapshot, this.report!));
  }

  private refuse(cause: unknown): void {
    this.report = undefined;
    this.error = cause instanceof VeranoError ? cause : this.failure("The swap failed", cause);
  }

  /** Runs a step that comes after the swap is decided, and so must not keep the later ones from running. */
  private guarded<T>(step: () => T): T | undefined {
    try {
      return step();
    } catch (cause) {
      this.warnOf(cause);
      return undefined;
    }
  }

  private warnOf(cause: unknown): void {
    const warning = this.failure("A step at the end of a swap failed, which does not change its outcome", cause);
    this.tools.settings.observer.emit("warning", warning);
  }

  private failure(what: string, cause: unknown): VeranoError {
    return new VeranoError("BUILD_FAILED", `${what}: ${textOf(cause, this.tools.settings.redact)}`, { cause });
  }

  /** Waits for `work`, and gives its failure, if any. It throws if the swap itself cannot go on. */
  private *wait(work: Promise<unknown>): Steps<{ error: unknown } | undefined> {
    this.isWaiting = true;
    try {
      const failure = yield this.deadline.bound(work.then(ignore, (error: unknown) => ({ error })));
      this.requireOpen();
      return failure as { error: unknown } | undefined;
    } finally {
      this.isWaiting = false;
    }
  }

  private discard(): Promise<unknown> | undefined {
    const { draft, deadline } = this;
    if (draft === undefined) return undefined;
    this.draft = undefined;
    const closing = this.tools.drafts.discard(draft, draft.blamed === undefined ? deadline.remaining() : 0);
    // The next swap may need what these objects hold, such as a port; but a closer that hangs must not keep it waiting.
    const { background = false } = this.request;
    const patience = background ? PATIENCE_MS : patienceOf(this.tools.settings);
    return closing && within(closing, Math.min(deadline.remaining(), patience), !background && !this.yielded);
  }

  private requireOpen(): void {
    const { phase } = this.tools;
    if (phase.now !== "open" || this.yielded) throw phase.closedError("A swap was asked for");
  }
}

/** Whether it only builds a canary that the configuration had already, which is no swap to tell of. */
function isSilent({ canaryOf, keys }: Change): boolean {
  return canaryOf !== undefined && keys.length === 0;
}

import { VeranoError } from "../../errors/verano-error.js";
import type { Progress } from "../../platform/progress.js";
import { ignore, within } from "../../platform/promises.js";
import type { ActiveBuilds } from "../building/active-builds.js";
import type { Closer } from "../closing/closer.js";
import { oldestFirst } from "../model/node.js";
import type { Phase } from "../model/phase.js";
import { ROOT_ADVICE, type Scope } from "../model/scope.js";
import type { Settings } from "../model/settings.js";
import type { Scopes } from "../scopes/scopes.js";
import type { SwapQueue } from "../swapping/swap-queue.js";
import type { Tracker } from "../tracking/tracker.js";
import type { Teardown } from "./teardown.js";

/** Closes a context: stop, drain, then close everything, dependents first. */
export class Shutdown {
  private closing: Promise<void> | undefined = undefined;
  /** Scopes that have called `close()`, and so cannot be waited for. */
  private readonly closingScopes = new Set<Scope>();

  constructor(
    private readonly settings: Settings,
    private readonly phase: Phase,
    private readonly progress: Progress,
    private readonly tracker: Tracker,
    private readonly scopes: Scopes,
    private readonly builds: ActiveBuilds,
    private readonly closer: Closer,
    private readonly swaps: SwapQueue,
    private readonly teardown: Teardown,
  ) {}

  /** Only the first caller is told of failures; the others just wait. */
  close(): Promise<void> {
    const { tracker, progress } = this;
    for (let scope = tracker.place()?.scope; scope !== undefined; scope = scope.parent) this.closingScopes.add(scope);
    progress.notify();
    if (this.closing !== undefined) return this.closing.catch(ignore);
    this.closing = tracker.outside(() => this.run());
    return this.closing;
  }

  private async run(): Promise<void> {
    const { closer, phase, progress, settings } = this;
    const { hooks } = closer;
    const failures: VeranoError[] = [];
    hooks.failures = failures;
    phase.now = "draining";
    this.swaps.abort();
    for (const node of oldestFirst(hooks.stoppable()).reverse()) closer.stop(node);

    const deadline = performance.now() + settings.drainMs;
    const drained = (): boolean => this.isDrained();
    // This is a loop because a new scope may open after the last one ends and before this function resumes.
    do {
      if (await within(progress.until(drained), Math.max(0, Math.ceil(deadline - performance.now())), true)) continue;
      if (this.hasOpenWork()) settings.observer.emit("warning", drainTimeout(settings.drainMs));
      break;
    } while (!drained());

    phase.now = "closing";
    await this.teardown.closeAll();
    phase.now = "closed";
    hooks.failures = undefined;
    this.closingScopes.clear();
    progress.notify();
    if (failures.length > 0) throw allOf(failures);
  }

  private isDrained(): boolean {
    return this.closer.stopping === 0 && !this.swaps.isBusy() && !this.hasOpenWork();
  }

  private hasOpenWork(): boolean {
    for (const scope of this.scopes.unfinished()) if (!this.closingScopes.has(scope)) return true;
    return this.builds.pending.size > 0;
  }
}

function drainTimeout(drainMs: number): VeranoError {
  const message = `close() has waited ${drainMs} ms for open scopes and builds, and now closes their objects. End such work sooner, or raise drainMs. ${ROOT_ADVICE}`;
  return new VeranoError("CLOSED", message);
}

function allOf(failures: readonly VeranoError[]): VeranoError {
  const lines = failures.map(({ message }) => `\n  - ${message}`).join("");
  const cause = new AggregateError(
    failures.map((failure) => ("cause" in failure ? failure.cause : failure)),
    "The errors of the closers",
  );
  const message = `The context is closed, but ${failures.length === 1 ? "one closer" : `${failures.length} closers`} failed; see the cause.${lines}`;
  return new VeranoError("CLOSE_FAILED", message, { cause, path: failures.length === 1 ? failures[0]!.path : [] });
}

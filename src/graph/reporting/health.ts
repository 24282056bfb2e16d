import type { Health } from "../../contracts/status.js";
import { type VeranoError, withoutPathLine } from "../../errors/verano-error.js";
import type { Progress } from "../../platform/progress.js";
import type { Canaries } from "../canaries/canaries.js";
import { blameCanaries, exclusiveToCanaries } from "../canaries/exclusive.js";
import type { Catalog } from "../generations/catalog.js";
import { isCurrent, type Node, oldestFirst, singletonOf } from "../model/node.js";
import type { Phase } from "../model/phase.js";
import type { Settings } from "../model/settings.js";
import { type ProbeRun, type Probes, stopWaitingFor } from "../starting/probes.js";
import type { Starter } from "../starting/starter.js";

/** Runs the probes of the current singletons, and adds the singletons that have failed to start. */
export class HealthCheck {
  constructor(
    private readonly settings: Settings,
    private readonly phase: Phase,
    private readonly progress: Progress,
    private readonly catalog: Catalog,
    private readonly starter: Starter,
    private readonly probes: Probes,
    private readonly canaries: Canaries,
  ) {}

  async run(timeoutMs: number, background: boolean): Promise<Health> {
    const { canaries, catalog, phase, probes, progress, settings, starter } = this;
    if (!phase.isServing()) return { ok: false, failures: [] };
    const ofCanaries = exclusiveToCanaries(canaries, catalog);
    const all = probes.run(oldestFirst(catalog.all()), "all");
    for (const run of all) if (ofCanaries.has(run.singleton)) void this.judgeCanary(run, timeoutMs);
    const started = all.filter(({ singleton }) => !ofCanaries.has(singleton));
    const runs = (): ProbeRun[] => started.filter(({ singleton }) => isCurrent(singleton));
    // A probe that another caller gives up on from now on still has this caller's time.
    const overdue = started.filter((run) => run.overdue);
    const isOver = (): boolean => !phase.isServing() || runs().every((run) => run.ended || overdue.includes(run));
    if (!isOver()) await progress.within(isOver, timeoutMs, !background);
    if (!phase.isServing()) return { ok: false, failures: [] };
    // The dependents that a failed start has kept from starting share its error, which is listed once.
    const failed = new Map<VeranoError | undefined, Node>();
    for (const node of starter.failures())
      if (!failed.has(node.start!.failure)) failed.set(node.start!.failure, singletonOf(node)!);
    for (const run of runs()) failed.set(stopWaitingFor(run, timeoutMs), run.singleton);
    failed.delete(undefined);
    for (const [error, node] of failed) if (blameCanaries(canaries, catalog, node, error!)) failed.delete(error);
    const failures = [...failed].map(([error, { cell }]) => ({
      component: cell.declaration.name,
      message: settings.redact(withoutPathLine(error!.message)),
    }));
    return { ok: failures.length === 0, failures };
  }

  /** The answer does not wait for this, as whoever asks for it may take a slow one for a bad one. */
  private async judgeCanary(run: ProbeRun, timeoutMs: number): Promise<void> {
    const isOver = (): boolean => run.ended || !isCurrent(run.singleton);
    if (!isOver()) await this.progress.within(isOver, timeoutMs, false);
    const error = isCurrent(run.singleton) ? stopWaitingFor(run, timeoutMs) : undefined;
    if (error !== undefined) blameCanaries(this.canaries, this.catalog, run.singleton, error);
  }
}

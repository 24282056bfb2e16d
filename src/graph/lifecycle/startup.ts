import { textOf } from "../../errors/thrown.js";
import { VeranoError } from "../../errors/verano-error.js";
import type { Progress } from "../../platform/progress.js";
import { ignore } from "../../platform/promises.js";
import { drive, type Steps } from "../../platform/steps.js";
import type { ActiveBuilds } from "../building/active-builds.js";
import { patiently } from "../building/early-asks.js";
import type { Generations } from "../generations/generations.js";
import type { Declaration } from "../model/declaration.js";
import { listed, namesOf } from "../model/labels.js";
import { isCurrent, type Node, oldestFirst } from "../model/node.js";
import type { Phase } from "../model/phase.js";
import type { Settings } from "../model/settings.js";
import { isDecided, type ProbeRun, type Probes, stopWaitingFor } from "../starting/probes.js";
import { StartCall } from "../starting/start-call.js";
import type { Starter } from "../starting/starter.js";
import type { Tracker } from "../tracking/tracker.js";

const SLOW_START_MS = 10_000;

/** What `start()` is to build. */
export interface StartPlan {
  /** Each function asks for one component. The groups are built in order, and the members of a group together. */
  readonly groups: readonly (readonly (() => unknown)[])[];
  /** Those components. It is called once they are built. */
  named(): readonly Declaration[];
}

/** The course of `start()`: build, check, and then start. The caller must close the context if it fails. */
export class Startup {
  constructor(
    private readonly settings: Settings,
    private readonly phase: Phase,
    private readonly progress: Progress,
    private readonly tracker: Tracker,
    private readonly generations: Generations,
    private readonly builds: ActiveBuilds,
    private readonly starter: Starter,
    private readonly probes: Probes,
  ) {}

  async run(plan: StartPlan): Promise<void> {
    const { phase, starter, tracker } = this;
    // Inside a factory or a hook it only builds, or it would wait for the code that called it.
    if (tracker.isInsideWork()) return drive(this.build(plan, undefined));
    const isFirst = phase.firstStart === "ahead";
    if (isFirst) phase.firstStart = "running";
    const call = new StartCall();
    starter.calls.open.add(call);
    try {
      const running = this.begin(plan, call);
      if (running !== undefined) await running;
      this.requireOpen();
    } catch (error) {
      // The call stays open, so that nothing of it starts before the context has closed.
      if (phase.now === "open") phase.startFailure = { cause: error, text: textOf(error, this.settings.redact) };
      throw error;
    }
    starter.endCall(call);
    this.progress.notify();
    if (isFirst) phase.firstStart = "over";
  }

  /** If the steps have to wait, gives a promise of their end, or of the context's closing. */
  private begin(plan: StartPlan, call: StartCall): Promise<void> | undefined {
    const { phase, progress } = this;
    const probing: ProbeRun[] = [];
    const running = drive(this.steps(plan, call, probing));
    if (running === undefined) return undefined;
    const slow = setTimeout(() => this.warnOfWait(probing), SLOW_START_MS);
    let over = false;
    return Promise.race([running, progress.until(() => over || phase.now !== "open")]).finally(() => {
      over = true;
      clearTimeout(slow);
      progress.notify();
    });
  }

  private *steps(plan: StartPlan, call: StartCall, probing: ProbeRun[]): Steps {
    yield* this.build(plan, call);
    this.settings.reviewer.built(this.generations.current.snapshot, false);
    if (this.probes.exist || [...this.starter.pending()].length > 0) yield* this.check(call, probing);
    yield* this.start(plan, call);
  }

  private *build(plan: StartPlan, call: StartCall | undefined): Steps {
    for (const group of plan.groups) {
      const waits: Promise<void>[] = [];
      for (const ask of group) {
        const wait = drive(this.buildOne(ask, call));
        // A later member of the group may throw before this one is waited for.
        wait?.catch(ignore);
        if (wait !== undefined) waits.push(wait);
      }
      if (waits.length > 0) yield Promise.all(waits);
    }
  }

  /** A swap may overtake the build, and leave the object to close with the old generation; it is then asked for again. */
  private *buildOne(ask: () => unknown, call: StartCall | undefined): Steps {
    const { generations, starter } = this;
    for (let began; began !== generations.current;) {
      began = generations.current;
      yield* patiently(() => {
        this.requireOpen();
        return call === undefined ? ask() : starter.calls.askFor(call, ask);
      });
    }
  }

  private *check(call: StartCall, probing: ProbeRun[]): Steps {
    const { builds, phase, probes, progress, settings, starter } = this;
    // A factory may have kept a promise without awaiting it, and that object must be checked too.
    const isBuilt = (): boolean => ![...builds.pending].some((node) => node.cell.current === node && call.owns(node));
    if (!isBuilt()) yield progress.until(() => isBuilt() || phase.now !== "open");
    this.requireOpen();
    starter.calls.askFor(call, () => probing.push(...probes.run(currentObjects(call.declarations, call), "early")));
    // A swap has checked whatever it put in the place of a retired object.
    const runs = (): ProbeRun[] => probing.filter(({ singleton }) => isCurrent(singleton));
    if (!isDecided(runs()))
      yield progress.within(() => isDecided(runs()) || phase.now !== "open", settings.swapMs, true);
    this.requireOpen();
    const bad = runs().find(({ failure }) => failure !== undefined) ?? runs().find(({ ended }) => !ended);
    if (bad !== undefined) throw stopWaitingFor(bad, settings.swapMs)!;
  }

  /** Waits also for what it names and did not build, which another caller may have left starting. */
  private *start(plan: StartPlan, call: StartCall): Steps {
    const { phase, progress, starter } = this;
    this.requireOpen();
    call.released = true;
    starter.run();
    const named = plan.named();
    const obstacle = (): Node | undefined =>
      starter.pendingOf(call) ?? starter.obstacle(currentObjects(named, call), false);
    const failure = (): VeranoError | undefined => call.failure ?? obstacle()?.start!.failure;
    const isOver = (): boolean => phase.now !== "open" || failure() !== undefined || obstacle() === undefined;
    while (!isOver()) yield progress.until(isOver);
    if (phase.now === "open") call.failure = failure();
    if (call.failure !== undefined) throw call.failure;
  }

  private warnOfWait(probing: readonly ProbeRun[]): void {
    const { builds, settings, starter } = this;
    const waits = Object.entries({
      factory: [...builds.pending],
      onCheck: probing.filter(({ ended }) => !ended).map(({ node }) => node),
      onStart: [...starter.pending()].filter(({ start }) => start!.running !== undefined),
    }).flatMap(([kind, nodes]) => (nodes.length === 0 ? [] : `the ${kind} of ${listed(namesOf(nodes))}`));
    const message =
      `start() is still waiting after ${SLOW_START_MS / 1000} s, for ${waits.join(" and ") || "a given promise"}. ` +
      "If that can hang, give its slow call a timeout of its own.";
    settings.observer.emit("warning", new VeranoError("NOT_READY", message));
  }

  private requireOpen(): void {
    if (this.phase.now !== "open") throw this.phase.closedError("start() had not finished");
  }
}

function currentObjects(declarations: Iterable<Declaration>, call: StartCall): Node[] {
  const nodes = [...declarations].flatMap(({ cells }) => cells.flatMap(({ current }) => current ?? []));
  return oldestFirst(nodes.filter((node) => isCurrent(node) && call.waitsFor(node)));
}

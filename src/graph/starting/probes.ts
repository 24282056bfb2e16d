import { textOf } from "../../errors/thrown.js";
import type { VeranoError } from "../../errors/verano-error.js";
import type { Progress } from "../../platform/progress.js";
import { isPromise } from "../../platform/promises.js";
import type { Generation } from "../model/generation.js";
import { type Node, singletonOf } from "../model/node.js";
import { State } from "../model/outcome.js";
import type { Settings } from "../model/settings.js";
import type { Tracker } from "../tracking/tracker.js";
import { hookFailure } from "./hook-failure.js";

/** How long after it timed out a call that has not ended keeps its probe from being called again. */
const RETRY_MS = 10_000;

/** One call of a probe. */
export interface ProbeRun {
  /** The node that registered the probe, and the singleton that it counts for. */
  readonly node: Node;
  readonly singleton: Node;
  ended: boolean;
  failure: VeranoError | undefined;
  /** Set once someone has stopped waiting for it. */
  overdue: boolean;
  /** Lets the probe be called again, although this call may never end. */
  forget(): void;
}

interface Probe {
  readonly node: Node;
  readonly test: () => unknown;
  /** Whether it was registered after its singleton was built. Only `health()` then runs it. */
  readonly late: boolean;
  pending: ProbeRun | undefined;
}

/** Keeps and calls the probes that singletons, and their transients, register with `onCheck`. */
export class Probes {
  /** Whether any was ever registered. */
  exist = false;
  private readonly bySingleton = new WeakMap<Node, Probe[]>();

  constructor(
    private readonly settings: Settings,
    private readonly tracker: Tracker,
    private readonly progress: Progress,
  ) {}

  add(node: Node, test: () => unknown): void {
    const singleton = singletonOf(node);
    if (singleton === undefined) return;
    const probe = { node, test, late: singleton.state >= State.Ready, pending: undefined };
    this.bySingleton.set(singleton, [...(this.bySingleton.get(singleton) ?? []), probe]);
    this.exist = true;
  }

  /** Calls the singletons' probes together, in a draft or else in the current generation. One that is pending is joined. */
  run(singletons: readonly Node[], which: "all" | "early", draft?: Generation): ProbeRun[] {
    return singletons.flatMap((singleton) =>
      (this.bySingleton.get(singleton) ?? [])
        .filter(({ node, late }) => node.state === State.Ready && (which === "all" || !late))
        .map((probe) => probe.pending ?? this.call(probe, singleton, draft)),
    );
  }

  private call(probe: Probe, singleton: Node, draft: Generation | undefined): ProbeRun {
    const { node } = probe;
    const place = this.tracker.enter(draft, draft !== undefined);
    const forget = (): void => {
      if (probe.pending !== run) return;
      probe.pending = undefined;
      this.tracker.leave(place);
    };
    const run: ProbeRun = { node, singleton, ended: false, failure: undefined, overdue: false, forget };
    probe.pending = run;
    const end = (failure: VeranoError | undefined): void => {
      Object.assign(run, { ended: true, failure });
      forget();
      this.progress.notify();
    };
    const answer = (result: unknown): void =>
      end(result === false ? hookFailure("onCheck", node, "returned false.") : undefined);
    const fail = (cause: unknown): void => {
      const text = textOf(cause, (raw) => this.settings.redact(draft?.snapshot.redact(raw) ?? raw));
      end(hookFailure("onCheck", node, `failed: ${text}`, { cause }));
    };
    try {
      const result = this.tracker.call(place, probe.test);
      if (isPromise(result)) result.then(answer, fail);
      else answer(result);
    } catch (cause) {
      fail(cause);
    }
    return run;
  }
}

/** Whether there is nothing more to wait for: all have passed, or one has failed. */
export function isDecided(runs: readonly ProbeRun[]): boolean {
  return runs.every(({ ended }) => ended) || runs.some(({ failure }) => failure !== undefined);
}

/** Stops waiting for the call after `ms`, and gives the reason if it has not passed. */
export function stopWaitingFor(run: ProbeRun, ms: number): VeranoError | undefined {
  if (run.ended) return run.failure;
  if (!run.overdue) setTimeout(() => run.forget(), RETRY_MS).unref();
  run.overdue = true;
  return hookFailure("onCheck", run.node, `has timed out: it has not answered within ${ms} ms.`);
}

import { textOf } from "../../errors/thrown.js";
import { VeranoError } from "../../errors/verano-error.js";
import { whenProcessIsIdle } from "../../platform/idle-process.js";
import { ignore, isPromise, within } from "../../platform/promises.js";
import { labelOf } from "../model/labels.js";
import type { Node } from "../model/node.js";
import type { Settings } from "../model/settings.js";
import type { Tracker } from "../tracking/tracker.js";

const LEAST_PATIENCE_MS = 1000;

/** How long a closer may take before it counts as slow. */
export function patienceOf({ drainMs }: Settings): number {
  return Math.max(drainMs, LEAST_PATIENCE_MS);
}

/**
 * Runs the hooks that users register with `onClose` and `onStop`. A hook that fails or hangs does not keep the others
 * from running.
 */
export class Hooks {
  /** Once the context closes, failures gather here for `close()` to reject with; before that, they are warnings. */
  failures: VeranoError[] | undefined = undefined;
  private readonly stoppers = new Map<Node, (() => unknown)[]>();

  constructor(
    private readonly settings: Settings,
    private readonly tracker: Tracker,
  ) {}

  /** Runs a closer. If it is async, the promise resolves when it has ended or is abandoned, and never rejects. */
  close(node: Node, closer: () => unknown): Promise<void> | undefined {
    const running = this.run(node, closer);
    return running && new Promise((resolve) => this.watch(node, running, resolve));
  }

  addStopper(node: Node, stopper: () => unknown): void {
    this.stoppers.set(node, [stopper, ...(this.stoppers.get(node) ?? [])]);
  }

  isStoppable(node: Node): boolean {
    return this.stoppers.size > 0 && this.stoppers.has(node);
  }

  /** The nodes whose `onStop` hooks have not run. */
  stoppable(): Node[] {
    return [...this.stoppers.keys()];
  }

  /**
   * Calls all of the node's `onStop` hooks, after its `onStart` if that is running. If there is anything to wait for, it
   * returns a promise that waits for at most `drainMs`.
   */
  stop(node: Node): Promise<void> | undefined {
    if (!this.stoppers.has(node)) return undefined;
    const { start } = node;
    const stoppers = this.takeStoppers(node);
    if (start !== undefined) start.stopped = true;
    if (start?.began === false) return undefined;
    const running = start?.running
      ? start.running.then(() => this.runAll(node, [...this.takeStoppers(node), ...stoppers]))
      : this.runAll(node, stoppers);
    if (running === undefined) return undefined;
    const { drainMs, observer } = this.settings;
    return within(running, drainMs, this.failures !== undefined).then((finished) => {
      if (finished) return;
      const message =
        `The ${start?.running ? "onStart" : "onStop"} of ${labelOf(node.cell)} has not finished after ${drainMs} ms, so its object is closed regardless. ` +
        "Make it finish sooner, or raise drainMs.";
      observer.emit("warning", closeFailure(node, message));
    });
  }

  private takeStoppers(node: Node): (() => unknown)[] {
    const stoppers = this.stoppers.get(node) ?? [];
    this.stoppers.delete(node);
    return stoppers;
  }

  private runAll(node: Node, hooks: readonly (() => unknown)[]): Promise<void> | undefined {
    const running = hooks.flatMap((hook) => this.run(node, hook) ?? []);
    return running.length === 0 ? undefined : Promise.all(running).then(ignore);
  }

  /** Runs one hook, and reports its failure. It returns a promise only if the hook did, and that never rejects. */
  private run(node: Node, hook: () => unknown): Promise<void> | undefined {
    const place = this.tracker.enter(node.scope?.generation, false, undefined, node.scope?.request);
    const end = (): void => this.tracker.leave(place);
    const fail = (cause: unknown): void => {
      end();
      const message = `${labelOf(node.cell)} failed to close: ${textOf(cause, this.settings.redact)}`;
      const error = closeFailure(node, message, { cause });
      if (this.failures) this.failures.push(error);
      else this.settings.observer.emit("warning", error);
    };
    try {
      const result = this.tracker.call(place, hook);
      if (isPromise(result)) return result.then(end, fail);
      end();
    } catch (cause) {
      fail(cause);
    }
    return undefined;
  }

  /** Names a slow closer in one warning, and calls `done` when it ends or is abandoned. */
  private watch(node: Node, running: Promise<void>, done: () => void): void {
    const { closeMs, observer } = this.settings;
    const closer = `A closer of ${labelOf(node.cell)}`;
    let warned = false;
    const warn = (warning: VeranoError): void => {
      if (!warned) observer.emit("warning", warning);
      warned = true;
    };
    const end = (): void => {
      clearTimeout(slow);
      clearTimeout(overdue);
      cancel();
      done();
    };
    const abandon = (reason: string): void => {
      const failure = closeFailure(
        node,
        `${closer} is abandoned, as ${reason}. Give its slow call a timeout of its own.`,
      );
      this.failures?.push(failure);
      warn(failure);
      end();
    };
    const patience = patienceOf(this.settings);
    const advice = "What it depends on stays open meanwhile. Give its slow call a timeout of its own, or set closeMs.";
    const slow = setTimeout(
      () => warn(closeFailure(node, `${closer} has not finished after ${patience} ms. ${advice}`)),
      patience,
    ).unref();
    const overdue =
      closeMs === undefined
        ? undefined
        : setTimeout(abandon, closeMs, `it has not finished within closeMs (${closeMs} ms)`).unref();
    const cancel = whenProcessIsIdle(() =>
      abandon("it has not finished, and nothing is left running that could finish it"),
    );
    void running.then(end);
  }
}

function closeFailure(node: Node, message: string, options?: { cause: unknown }): VeranoError {
  return new VeranoError("CLOSE_FAILED", message, { path: [node.cell.declaration.name], ...options });
}

import { ignoreRejection } from "../../errors/arguments.js";
import { textOf } from "../../errors/thrown.js";
import { VeranoError } from "../../errors/verano-error.js";
import { isPromise } from "../../platform/promises.js";
import type { Scope } from "../model/scope.js";
import type { Settings } from "../model/settings.js";
import type { Tracker } from "../tracking/tracker.js";

/** Calls the functions that users give for their requests. A broken one breaks every request, so it is reported once. */
export class RequestOptions {
  private readonly reported = new Set<string>();

  constructor(
    private readonly settings: Settings,
    private readonly tracker: Tracker,
  ) {}

  failed(scope: Scope, failed: () => unknown, byDefault: boolean): boolean {
    try {
      return Boolean(this.call(scope, failed));
    } catch (cause) {
      const message = `The option failed threw, so the default rule judges such requests: ${textOf(cause, this.settings.redact)}`;
      this.report("failed", new VeranoError("BAD_ARGUMENT", message, { cause }));
      return byDefault;
    }
  }

  private call(scope: Scope, option: () => unknown): unknown {
    // Entering a scope that has ended would switch the storage on, with nothing left to switch it off.
    const result = scope.ended ? this.tracker.outside(option) : this.tracker.storage.run(scope, option);
    if (!isPromise(result)) return result;
    ignoreRejection(result);
    throw new Error("It returned a promise, but must answer at once. Remove its async.");
  }

  private report(option: string, warning: VeranoError): void {
    if (this.reported.has(option)) return;
    this.reported.add(option);
    this.settings.observer.emit("warning", warning);
  }
}

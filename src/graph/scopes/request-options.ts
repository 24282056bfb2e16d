import { badArgument, ignoreRejection } from "../../errors/arguments.js";
import { textOf } from "../../errors/thrown.js";
import { VeranoError } from "../../errors/verano-error.js";
import { isPromise } from "../../platform/promises.js";
import { isAlive, type Scope } from "../model/scope.js";
import type { Settings } from "../model/settings.js";
import type { Tracker } from "../tracking/tracker.js";

const USUAL = "Such requests get no canary.";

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

  /** The subject of the scope's request, if its option gives one. No message shows it, nor what the option threw. */
  subject(scope: Scope): string | undefined {
    try {
      const subject = typeof scope.subject === "function" ? this.call(scope, scope.subject) : scope.subject;
      if (typeof subject === "string" || typeof subject === "number" || typeof subject === "bigint")
        return String(subject);
      if (subject !== undefined && subject !== null)
        this.report(
          "subject",
          badArgument("What the option subject gives", "a string, a number or undefined", subject, USUAL),
        );
    } catch (cause) {
      this.report(
        "subject",
        new VeranoError("BAD_ARGUMENT", `The option subject failed; see the cause. ${USUAL}`, { cause }),
      );
    }
    return undefined;
  }

  private call(scope: Scope, option: () => unknown): unknown {
    // Entering a scope that has ended would switch the storage on, with nothing left to switch it off.
    const result = !isAlive(scope) ? this.tracker.outside(option) : this.tracker.storage.run(scope, option);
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

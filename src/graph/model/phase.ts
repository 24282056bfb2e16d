import { VeranoError, withoutPathLine } from "../../errors/verano-error.js";

/** How far the context is on its way to being closed. */
export class Phase {
  /**
   * While `draining`, the context waits for open scopes and still builds objects. While `closing`, it gives out only
   * the shared objects that are still open. Once `closed`, it gives out nothing.
   */
  now: "open" | "draining" | "closing" | "closed" = "open";
  /** How far the first `start()` has got. */
  firstStart: "ahead" | "running" | "over" = "ahead";
  /** Why a `start()` failed, and so closed the context. */
  startFailure: { readonly cause: unknown; readonly text: string } | undefined = undefined;

  /** Whether the context is open, and not in its first `start()`. */
  isServing(): boolean {
    return this.now === "open" && this.firstStart !== "running";
  }

  isPastDraining(): boolean {
    return this.now === "closing" || this.now === "closed";
  }

  /** `what` is a phrase such as `ItemsComponent was asked for`. */
  closedError(what: string, path: readonly string[] = []): VeranoError {
    if (this.startFailure === undefined) {
      const message = `${what}, but the context is closed. Finish the work before close(), or do it in a scope, which close() waits for.`;
      return new VeranoError("CLOSED", message, { path });
    }
    const { cause, text } = this.startFailure;
    const message =
      `${what}, but the context is closed, because start() failed: ${withoutPathLine(text)}\n` +
      "A closed context stays closed. To try again, make a new context.";
    return new VeranoError("CLOSED", message, { path, cause });
  }
}

import { VeranoError } from "../errors/verano-error.js";
import { emitWarning, isError } from "../platform/realms.js";
import type { Disk } from "./disk.js";
import { FileContents } from "./file-contents.js";
import { atOneRevision } from "./mounts.js";

/** A missing or empty file is probably being saved, so it must stay that way for this many times `settleMs`. */
const MISSING_FILE_SETTLE_FACTOR = 10;
const CHECKS_PER_SETTLE_TIME = 5;

interface WatchOptions {
  paths: readonly string[];
  /** The content that the caller has read. Whatever differs from it is a change, however early it was written. */
  seen: Disk;
  /** How long content must stay the same to count as saved. Default: 100. */
  settleMs?: number;
  /** How often the files are read when the system reports nothing. Default: 1,000. */
  pollMs?: number;
  /** Called once for each settled change. `disk` gives the settled content of `paths`, whatever was written since. */
  onChange(disk: Disk): void;
  onWarning(warning: VeranoError): void;
}

export interface Watcher {
  /**
   * Tells the watcher that the caller has read the files itself, and saw this content. Later changes are measured from
   * it, so even a return to the content that was last reported counts as a change.
   */
  markAsSeen(seen: Disk): void;
  /** Watches these paths from now on. Those that `seen` has are measured from it, and the others as before. */
  follow(paths: readonly string[], seen?: Disk): void;
  close(): Promise<void>;
}

/**
 * Watches files, present or not, for changes of content. It keeps no process alive, and neither throws nor rejects.
 *
 * The system's events are unreliable: they are lost when a folder is replaced or a link is retargeted, and one save
 * gives several. So events, and a timer, only trigger a read. A change is reported when two reads, `settleMs` apart,
 * find the same new content.
 */
export function watchFiles(options: WatchOptions): Watcher {
  const { settleMs = 100, pollMs = 1000 } = options;
  let paths = [...new Set(options.paths)];
  let reported = new FileContents(paths, options.seen);
  let latest = reported;
  let checkTimer: NodeJS.Timeout | undefined;
  let settleTimer: NodeJS.Timeout | undefined;
  let closed = false;
  let pollingOnly = false;

  /**
   * Schedules one check for a burst of events. While a watched file is missing, every write to another file in its
   * folder gives an event.
   */
  function scheduleCheck(): void {
    if (closed || checkTimer !== undefined) return;
    checkTimer = setTimeout(() => {
      checkTimer = undefined;
      check();
    }, settleMs / CHECKS_PER_SETTLE_TIME).unref();
  }

  /** Reads every file, and returns whether any has changed since the last read. If so, it restarts the settle timer. */
  function check(): boolean {
    let now: FileContents;
    try {
      now = atOneRevision((disk) => new FileContents(paths, disk));
    } catch {
      // The files are being replaced without a pause, so they have not settled.
      clearTimeout(settleTimer);
      latest = reported;
      return true;
    }
    if (now.equals(latest)) return false;
    latest = now;
    clearTimeout(settleTimer);
    settleTimer = setTimeout(
      settle,
      now.lostAFileOf(reported) ? settleMs * MISSING_FILE_SETTLE_FACTOR : settleMs,
    ).unref();
    return true;
  }

  function settle(): void {
    if (check() || latest.equals(reported)) return;
    reported = latest;
    try {
      options.onChange(reported.replay);
    } catch (cause) {
      warn(`A change of ${paths.join(", ")} could not be handled; see the cause. Watching goes on.`, cause);
    }
  }

  function fallBackToPolling(cause: unknown): void {
    const code = codeOf(cause);
    // A missing file is no failure: chokidar watches its folder instead.
    if (closed || pollingOnly || code === "ENOENT" || code === "ENOTDIR") return;
    pollingOnly = true;
    const remedy = code === "ENOSPC" || code === "EMFILE" ? "raise the inotify limits" : "lower pollMs";
    warn(
      `The system cannot watch ${paths.join(", ")}${code ? ` (${code})` : ""}. ` +
        `Changes are still found, by reading every ${pollMs} ms; to have them sooner, ${remedy}.`,
      cause,
    );
  }

  function warn(message: string, cause: unknown): void {
    const warning = new VeranoError("BAD_FILE", message, { cause });
    try {
      options.onWarning(warning);
    } catch {
      emitWarning(warning);
    }
  }

  async function subscribe(): Promise<{ close(): Promise<void> } | undefined> {
    const { watch } = await import("chokidar");
    if (closed) return undefined;
    // `depth: 0` keeps chokidar from walking a folder that stands where a file should be.
    return watch(paths, { ignoreInitial: true, persistent: false, atomic: false, depth: 0 })
      .on("all", scheduleCheck)
      .on("raw", scheduleCheck)
      .on("ready", scheduleCheck)
      .on("error", fallBackToPolling);
  }

  const polling = setInterval(scheduleCheck, pollMs).unref();
  let subscription = subscribe().catch(fallBackToPolling);
  scheduleCheck();

  async function unsubscribe(): Promise<void> {
    try {
      await (await subscription)?.close();
    } catch (cause) {
      warn(`The system's watch on ${paths.join(", ")} could not be released. Its events are ignored.`, cause);
    }
  }

  function measureFrom(contents: FileContents): void {
    latest = contents;
    reported = contents;
    clearTimeout(settleTimer);
    scheduleCheck();
  }

  return {
    markAsSeen(seen: Disk): void {
      measureFrom(new FileContents(paths, seen));
    },
    follow(wanted: readonly string[], seen?: Disk): void {
      const before = paths;
      paths = [...new Set(wanted)];
      const contents = new FileContents(paths, (path) => (seen?.has?.(path) ? seen : reported.replay)(path));
      if (!contents.equals(reported)) measureFrom(contents);
      if (closed || (paths.length === before.length && paths.every((path) => before.includes(path)))) return;
      subscription = unsubscribe().then(subscribe).catch(fallBackToPolling);
    },
    async close(): Promise<void> {
      closed = true;
      clearInterval(polling);
      clearTimeout(checkTimer);
      clearTimeout(settleTimer);
      await unsubscribe();
    },
  };
}

/** chokidar replaces an error of another realm, as Node's are under Jest, with one that has only its text. */
function codeOf(cause: unknown): string | undefined {
  if (!isError(cause)) return undefined;
  return (cause as NodeJS.ErrnoException).code ?? /^Error: (E[A-Z]+):/.exec(cause.message)?.[1];
}

import { VeranoError } from "../errors/verano-error.js";
import { readFromDisk, type Disk } from "./disk.js";
import { Snapshot } from "./snapshot.js";

/** A file that is gone or empty is most likely being saved, so it must stay so for this many settling times. */
const PATIENCE_WITH_LOSS = 10;
const LOOKS_PER_SETTLING = 5;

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
  /** Says that the caller has read the files itself, so that a return to the content last reported counts as a change. */
  rebase(seen: Disk): void;
  close(): Promise<void>;
}

/**
 * Watches files, present or not, for changes of content. It keeps no process alive, and neither throws nor rejects.
 *
 * The system's events are lost when a folder is replaced or a link retargeted, and come several to a save. So they and
 * a timer are only hints to look; what counts is content that two reads, a settling time apart, agree on.
 */
export function watchFiles(options: WatchOptions): Watcher {
  const { settleMs = 100, pollMs = 1000 } = options;
  const paths = [...new Set(options.paths)];
  let reported = new Snapshot(paths, options.seen);
  let latest = reported;
  let looking: NodeJS.Timeout | undefined;
  let settling: NodeJS.Timeout | undefined;
  let closed = false;
  let degraded = false;

  /** Hints are pooled, because a busy neighbour of a missing file gives one for each of its writes. */
  function hint(): void {
    if (closed || looking !== undefined) return;
    looking = setTimeout(() => {
      looking = undefined;
      look();
    }, settleMs / LOOKS_PER_SETTLING).unref();
  }

  /** Reads every file, and tells whether anything moved since the last read; if so, settling begins anew. */
  function look(): boolean {
    const now = new Snapshot(paths, readFromDisk);
    if (now.equals(latest)) return false;
    latest = now;
    clearTimeout(settling);
    settling = setTimeout(settle, now.lostAFileOf(reported) ? settleMs * PATIENCE_WITH_LOSS : settleMs).unref();
    return true;
  }

  function settle(): void {
    if (look() || latest.equals(reported)) return;
    reported = latest;
    try {
      options.onChange(reported.replay);
    } catch (cause) {
      warn(`A change of ${paths.join(", ")} could not be handled; see the cause. Watching goes on.`, cause);
    }
  }

  function degrade(cause: unknown): void {
    if (closed || degraded) return;
    degraded = true;
    const code = (cause as NodeJS.ErrnoException | undefined)?.code;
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
      process.emitWarning(warning);
    }
  }

  async function subscribe(): Promise<{ close(): Promise<void> } | undefined> {
    const { watch } = await import("chokidar");
    if (closed) return undefined;
    // With no depth, a folder in a file's place is not walked.
    return watch(paths, { ignoreInitial: true, persistent: false, atomic: false, depth: 0 })
      .on("all", hint)
      .on("raw", hint)
      .on("ready", hint)
      .on("error", degrade);
  }

  const polling = setInterval(hint, pollMs).unref();
  const subscription = subscribe().catch(degrade);
  hint();

  return {
    rebase(seen: Disk): void {
      latest = reported = new Snapshot(paths, seen);
      clearTimeout(settling);
      hint();
    },
    async close(): Promise<void> {
      closed = true;
      clearInterval(polling);
      clearTimeout(looking);
      clearTimeout(settling);
      try {
        await (await subscription)?.close();
      } catch (cause) {
        warn(`The system's watch on ${paths.join(", ")} could not be released. Its events are ignored.`, cause);
      }
    },
  };
}

import { emitWarning } from "../platform/realms.js";
import { nextTurn } from "../platform/scheduling.js";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** One Ctrl+C can come twice, from the terminal and from npm, which forwards it. So a repeat this soon is ignored. */
const REPEAT_MS = 1000;

/**
 * The `close` of every context that closes on signals. They share one set, because the process may exit only after all
 * of them have closed.
 */
const closers = new Set<() => Promise<void>>();
let shuttingDown = false;
/** The signal that began the shutdown, for as long as a repeat of it is ignored. */
let recent: NodeJS.Signals | undefined;

/** Calls `close` at SIGINT or SIGTERM and then ends the process. Returns a function that cancels this. */
export function closeOnSignals(close: () => Promise<void>): () => void {
  if (closers.size === 0 && !shuttingDown) for (const signal of SIGNALS) process.on(signal, onSignal);
  closers.add(close);
  return () => {
    if (closers.delete(close) && closers.size === 0 && !shuttingDown) stopListening();
  };
}

function stopListening(): void {
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

function onSignal(signal: NodeJS.Signals): void {
  if (!shuttingDown) shutDown(signal);
  else if (signal !== recent) endAtOnce(signal);
}

function shutDown(signal: NodeJS.Signals): void {
  shuttingDown = true;
  recent = signal;
  // The extra turn lets in a repeat that came in time, but had to wait for a closer that blocked the process.
  setTimeout(nextTurn, REPEAT_MS, () => {
    recent = undefined;
  }).unref();
  void Promise.allSettled([...closers].map((close) => close())).then((results) => {
    const failures = results.filter((result) => result.status === "rejected");
    for (const { reason } of failures) emitWarning(reason as Error);
    // A turn later, so that warnings are printed first.
    nextTurn(() => process.exit(failures.length > 0 ? 1 : statusOf(signal)));
  });
}

function endAtOnce(signal: NodeJS.Signals): void {
  stopListening();
  process.kill(process.pid, signal);
  // The process is still here if it is PID 1, which a signal does not end, or if it has another listener.
  process.exit(statusOf(signal));
}

function statusOf(signal: NodeJS.Signals): number {
  return 128 + process.getBuiltinModule("node:os").constants.signals[signal];
}

import { ignore } from "./promises.js";
import { nextTurn } from "./scheduling.js";

const waiting = new Set<() => void>();

/** Calls back when nothing keeps the process alive any more. Returns a function that cancels this. */
export function whenProcessIsIdle(callback: () => void): () => void {
  if (waiting.size === 0) process.on("beforeExit", wake);
  waiting.add(callback);
  return () => {
    const wasWaiting = waiting.delete(callback);
    if (wasWaiting && waiting.size === 0) process.off("beforeExit", wake);
  };
}

function wake(): void {
  // A further turn of the event loop makes the event come again, for whatever the callbacks begin to wait for.
  nextTurn(ignore);
  for (const callback of [...waiting]) callback();
}

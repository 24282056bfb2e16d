import { fork } from "node:child_process";
import { fileURLToPath } from "node:url";
import { VeranoError } from "../errors/verano-error.js";
import type { Invocation } from "./invocation.js";
import type { Report } from "./report.js";

export interface Job extends Invocation {
  readonly withTsx: boolean;
}

/**
 * What the child process sends back. Node caches a module's failure to load, so a retry with tsx needs a new process.
 */
export type Answer = Report | "needs tsx";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Runs the user's code in a child process, whose stdout goes to our stderr. Only a separate process keeps our output
 * clean: a logger may write straight to the file descriptor, and a factory may start a program or call `process.exit`.
 */
export async function runIsolated(invocation: Invocation, withTsx = false): Promise<Report> {
  const answer = await ask({ ...invocation, withTsx });
  return answer === "needs tsx" ? runIsolated(invocation, true) : answer;
}

function ask(job: Job): Promise<Answer> {
  const child = fork(fileURLToPath(new URL("./worker.js", import.meta.url)), job.args, {
    stdio: ["ignore", 2, 2, "ipc"],
  });
  const killBoth = (signal: NodeJS.Signals): void => {
    child.kill("SIGKILL");
    process.kill(process.pid, signal);
  };
  for (const signal of SIGNALS) process.once(signal, killBoth);
  return new Promise<Answer>((resolve, reject) => {
    let answer: Answer | undefined;
    child.on("message", (message) => {
      answer = message as Answer;
    });
    child.on("error", reject);
    child.on("close", (status, signal) =>
      answer === undefined ? reject(endedEarly(job, signal ?? `status ${status}`)) : resolve(answer),
    );
    child.send(job);
  }).finally(() => SIGNALS.forEach((signal) => process.off(signal, killBoth)));
}

function endedEarly({ module }: Job, how: string): VeranoError {
  const message =
    `${module}, or one of its factories, ended the process (${how}). ` +
    "Name a module that only declares components, and throw in place of process.exit().";
  return new VeranoError("BUILD_FAILED", message);
}

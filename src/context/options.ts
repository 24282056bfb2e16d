import type { GivenValue, ScopeOptions } from "../contracts/app-context.js";
import type { InstanceInfo } from "../contracts/events.js";
import { badArgument } from "../errors/arguments.js";
import { ANYTHING, checkOptions, LONGEST_WAIT, PERIOD, type Rule } from "../errors/option-rules.js";
import { VeranoError } from "../errors/verano-error.js";
import { isProps } from "../props/model/props.js";
import { APP_RULES, type AppPropsOptions } from "../props/sources/app-options.js";

/**
 * How a context reads, watches, swaps and closes. `resources`, `env`, `envPrefix` and `layers` apply to a context
 * made from arguments.
 */
export interface ContextOptions extends AppPropsOptions {
  /**
   * Swaps when a file changes. Content must stay the same for `settleMs` (100) to count as saved, and the files are
   * read every `pollMs` (1,000) in case the system reports nothing.
   */
  readonly watch?:
    boolean | { readonly settleMs?: number | undefined; readonly pollMs?: number | undefined } | undefined;
  /** `"all"` rebuilds every unpinned instance at any change of content. Default: `"affected"`. */
  readonly rebuild?: "affected" | "all" | undefined;
  /** How long retired objects, and `close()`, wait for open scopes. Default: 30,000. */
  readonly drainMs?: number | undefined;
  /** A swap still building after this fails with `BUILD_FAILED`. Default: 60,000. */
  readonly swapMs?: number | undefined;
  /** A closer that has not finished after this is abandoned, and closing goes on. Default: never. */
  readonly closeMs?: number | undefined;
  /** Values that stand in for components, for the whole context. */
  readonly given?: readonly GivenValue[] | undefined;
  /** Applied to each built (awaited) value; callers get what it returns. */
  readonly intercept?: ((value: unknown, instance: InstanceInfo) => unknown) | undefined;
  /** SIGINT and SIGTERM close the context, then end the process. */
  readonly closeOnSignals?: boolean | undefined;
}

export const WAIT: Rule = ["a number of milliseconds, 0 or more", (value) => typeof value === "number" && value >= 0];

const RULES: Readonly<Record<keyof ContextOptions, Rule>> = {
  ...APP_RULES,
  given: ANYTHING,
  watch: [
    "true, false or { settleMs, pollMs }",
    (value) => typeof value === "boolean" || (typeof value === "object" && value !== null),
  ],
  rebuild: ['"affected" or "all"', (value) => value === "affected" || value === "all"],
  drainMs: WAIT,
  swapMs: WAIT,
  closeMs: WAIT,
  intercept: ["a function", (value) => typeof value === "function"],
  closeOnSignals: ["true or false", (value) => typeof value === "boolean"],
};

export function checkContextOptions(options: ContextOptions): void {
  checkOptions("a context", options, RULES);
  if (typeof options.watch === "object") checkOptions("watch", options.watch, { settleMs: WAIT, pollMs: PERIOD });
}

/** This runs for each request, so it is written out, and does not look for unknown names. */
export function checkScopeOptions({ name, root, failed, subject }: ScopeOptions): void {
  if (name !== undefined && typeof name !== "string") throw badArgument("The name of a scope", "a string", name);
  if (typeof (root ?? false) !== "boolean") throw badArgument("The option root of a scope", "true or false", root);
  if (failed !== undefined && typeof failed !== "function")
    throw badArgument("The option failed of a scope", "a function, such as (error) => error !== undefined", failed);
  if (subject !== undefined && subject !== null && !["string", "number", "bigint", "function"].includes(typeof subject))
    throw badArgument("The option subject of a scope", "a string, a number, or a function that gives one", subject);
}

/** The time that `health()` gives each probe. */
export function probeTimeout(options: { readonly timeoutMs?: number | undefined }): number {
  checkOptions("health()", options, { timeoutMs: WAIT });
  return Math.min(options.timeoutMs ?? 5000, LONGEST_WAIT);
}

/** For a context that is assembled by hand: a warning for each option that only its `AppProps` could act on. */
export function idleOptions(options: ContextOptions): VeranoError[] {
  return Object.entries(options)
    .filter(([name, value]) => Object.hasOwn(APP_RULES, name) && value !== undefined)
    .map(([name]) => {
      const message = `The option ${name} has no effect on a context that is assembled by hand. Write new AppProps(args, { ${name} }).`;
      return new VeranoError("BAD_ARGUMENT", message);
    });
}

/** Refuses options in the constructor's first argument, where they would be mistaken for namespaces. */
export function requireNoOptionsIn(source: unknown): void {
  const [name] =
    Object.entries(source ?? {}).find(([name, value]) => Object.hasOwn(RULES, name) && !isProps(value)) ?? [];
  if (name === undefined) return;
  const message = `"${name}" is an option, and options come second. Write new VrAppContext(process.argv.slice(2), { ${name}: … }).`;
  throw new VeranoError("BAD_ARGUMENT", message);
}

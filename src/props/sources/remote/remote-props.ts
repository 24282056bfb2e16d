import { badArgument } from "../../../errors/arguments.js";
import { checkOptions, PERIOD, type Rule } from "../../../errors/option-rules.js";
import { RemoteSource } from "./remote-source.js";
import type { Load } from "./timed-load.js";

/** Properties from a store such as Vault, for the option `layers` of a context. `remoteProps` makes one. */
export interface RemoteProps {
  /** The origin of its values. */
  readonly name: string;
  /**
   * Loads now, and resolves when every context that uses the source has published the values, even ones that were refused
   * or reverted before. It rejects with the error of the load, or of a swap.
   */
  refresh(): Promise<void>;
}

/** How a remote source is loaded. */
export interface RemotePropsOptions {
  /** Loads again at about this interval, for as long as a context uses the source. Default: never. */
  readonly everyMs?: number | undefined;
  /** A load that takes longer fails, and its signal aborts. Default: 10,000. */
  readonly timeoutMs?: number | undefined;
  /** With `false`, a value is masked only if its key or its form looks like a secret. Default: `true`. */
  readonly secret?: boolean | undefined;
}

const RULES: Readonly<Record<keyof RemotePropsOptions, Rule>> = {
  everyMs: PERIOD,
  timeoutMs: PERIOD,
  secret: ["true or false", (value) => typeof value === "boolean"],
};

/**
 * Makes a layer of the `app` properties from the record that `load` gives. It resolves when the first load has, and
 * rejects with `UNREACHABLE` if that fails. After a later failure the last values stay.
 */
export async function remoteProps(name: string, load: Load, options: RemotePropsOptions = {}): Promise<RemoteProps> {
  if (typeof name !== "string" || name === "")
    throw badArgument("The name of remoteProps()", 'a text, such as "vault"', name);
  if (typeof load !== "function") throw badArgument("The second argument of remoteProps()", "a function", load);
  checkOptions("remoteProps()", options, RULES);
  const source = new RemoteSource(name, load, options);
  await source.refresh();
  return source;
}

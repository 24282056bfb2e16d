import { badArgument, requireText } from "../../errors/arguments.js";
import { VeranoError } from "../../errors/verano-error.js";
import { KeyLayer, type Layer } from "./layer.js";

/**
 * Verano's own options, each with an example value. Written without a value they are refused, because they would
 * silently select a profile or a folder called "true".
 */
const NEED_VALUES = new Map([
  ["profile", "prod"],
  ["resources", "config"],
]);

/** `--key=value`, `--key value` and `--flag`, up to `--`. The last of a repeated key wins, but profiles add up. */
export function commandLine(args: readonly string[]): Layer {
  const given: unknown = args;
  if (!Array.isArray(given)) throw badArgument("The command line", "an array such as process.argv.slice(2)", args);
  for (const argument of args) requireText("Each argument of the command line", argument);
  const entries = new Map<string, { value: string }>();
  for (let i = 0; i < args.length && args[i] !== "--"; i++) {
    const [, key, attached] = /^--([^-=\s][^=\s]*)(?:=(.*))?$/s.exec(args[i]!) ?? [];
    if (key === undefined) continue;
    const takesNext = attached === undefined && isValue(args[i + 1]);
    if (takesNext) i++;
    const value = takesNext ? args[i]! : (attached ?? flag(key));
    const earlier = key === "profile" ? entries.get(key) : undefined;
    entries.set(key, { value: earlier ? `${earlier.value},${value}` : value });
  }
  return new KeyLayer("arguments", entries, (_, key) => `--${key}`);
}

/** Whether the argument is the value of the option before it. `-5` and `-` are values, but `-v` is another option. */
function isValue(argument: string | undefined): boolean {
  return argument !== undefined && !/^-(?!\.?\d|$)/.test(argument);
}

function flag(key: string): string {
  const example = NEED_VALUES.get(key);
  if (example === undefined) return "true";
  throw new VeranoError("BAD_ARGUMENT", `--${key} needs a value, as in --${key}=${example}.`);
}

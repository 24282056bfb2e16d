import { parseArgs } from "node:util";
import { didYouMean } from "../../errors/suggestion.js";
import { checkValue, oneOf } from "../arguments.js";
import { UsageError } from "../report.js";

const [TEXT, FLAG] = [{ type: "string" }, { type: "boolean" }] as const;
const SHARED = { fleet: TEXT, etcd: TEXT, json: FLAG, help: { ...FLAG, short: "h" } } as const;
const PUSHING = {
  message: TEXT,
  waves: TEXT,
  bake: TEXT,
  "min-requests": TEXT,
  "ignore-requests": FLAG,
  "min-members": TEXT,
  timeout: TEXT,
  tolerate: TEXT,
  "dry-run": FLAG,
  "allow-secrets": FLAG,
  "allow-unapplied": FLAG,
  force: FLAG,
} as const;
const OPTIONS = { ...SHARED, ...PUSHING };
const COMMANDS = {
  push: { operand: " [folder]", options: PUSHING },
  status: { operand: "", options: { "min-members": TEXT } },
  history: { operand: "", options: {} },
  rollback: { operand: " [release]", options: PUSHING },
  pull: { operand: " <folder>", options: { force: FLAG } },
  schema: { operand: "", options: {} },
} as const;

export type FleetCommand = keyof typeof COMMANDS;
export type FleetOption = keyof typeof OPTIONS;
const NAMES = Object.keys(COMMANDS) as FleetCommand[];

/** A command line of `verano fleet` whose words are all known. A flag has the empty text for its value. */
export interface FleetInvocation {
  readonly command: FleetCommand;
  readonly operand: string | undefined;
  readonly options: ReadonlyMap<FleetOption, string>;
}

export function parseFleetInvocation(args: readonly string[]): FleetInvocation | { help: FleetCommand | undefined } {
  const { tokens, positionals } = parseArgs({ args: [...args], options: OPTIONS, strict: false, tokens: true });
  const options = new Map<FleetOption, string>();
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    if (token.name === "postgres")
      throw new UsageError("--postgres is no option, as others could see its password. Set VERANO_POSTGRES instead.");
    if (!Object.hasOwn(OPTIONS, token.name)) {
      const suggestion = didYouMean(token.name, Object.keys(OPTIONS)).replace('"', '"--');
      throw new UsageError(`${token.rawName} is no option of verano fleet.${suggestion} See verano fleet --help.`);
    }
    const name = token.name as FleetOption;
    checkValue(token, OPTIONS[name].type);
    options.set(name, token.value ?? "");
  }

  const asksHelp = positionals.slice(0, 2).includes("help");
  const [word, ...operands] = positionals.slice(asksHelp ? 2 : 1);
  const command = word === undefined ? undefined : oneOf("fleet command", word, NAMES);
  if (asksHelp || options.has("help")) return { help: command };
  if (command === undefined) throw new UsageError(`Name a command: ${NAMES.join(", ")}. See verano fleet --help.`);

  const { operand } = COMMANDS[command];
  const usage = `Write: verano fleet ${command}${operand}`;
  // Extra arguments are not quoted, as they may be secrets.
  if (operands.length > (operand ? 1 : 0)) throw new UsageError(`There are too many arguments. ${usage}`);
  // An empty argument is most often a variable that was not set, and must not fall back on a default.
  if (operands[0] === "" || (operands.length === 0 && operand.includes("<")))
    throw new UsageError(`${operand.trim()} is ${operands.length > 0 ? "empty" : "missing"}. ${usage}`);
  for (const name of options.keys()) {
    const owners = NAMES.filter((other) => name in SHARED || name in COMMANDS[other].options);
    if (!owners.includes(command))
      throw new UsageError(`--${name} is an option of verano fleet ${owners.join(", ")}, not of ${command}.`);
  }
  return { command, operand: operands[0], options };
}

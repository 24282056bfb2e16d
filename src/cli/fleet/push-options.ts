import type { PushPlan, Share } from "../../fleet/rules/push-plan.js";
import { maskClearSecrets } from "../../props/secrets/clear-secrets.js";
import { UsageError } from "../report.js";
import { counted } from "../terminal.js";
import type { FleetInvocation } from "./invocation.js";

const UNITS = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 } as const;
const LONGEST_TIME = 24 * UNITS.h;
const LONGEST_MESSAGE = 1000;
const LEAST_EXAMPLES = { "min-requests": 200, "min-members": 3 } as const;

export type PushOptions = Omit<PushPlan, "id" | "files" | "at" | "author" | "signal">;

/** The options of `push` or `rollback`, with their defaults. */
export function pushOptions({ command, options }: FleetInvocation): PushOptions {
  const [waves, bake] = command === "rollback" ? ["100%", "0"] : ["1,25%,100%", "30s"];
  const message = options.get("message") ?? "";
  if (message.length > LONGEST_MESSAGE) throw new UsageError(`--message takes at most ${LONGEST_MESSAGE} characters.`);
  const timeoutMs = timeOf("timeout", options.get("timeout") ?? "90s");
  if (timeoutMs === 0) throw new UsageError("--timeout must be more than 0, as in --timeout=90s.");
  const tolerate = shareOf(options.get("tolerate") ?? "0");
  if (tolerate === undefined)
    throw new UsageError("--tolerate takes a number of members or a share up to 100%: --tolerate=2 or --tolerate=5%.");
  const shares = wavesOf(options.get("waves") ?? waves);
  return {
    message: maskClearSecrets("", message),
    waves: shares,
    bakeMs: bakesOf(options.get("bake") ?? bake, shares.length),
    minRequests: leastOf(options, "min-requests"),
    ignoreRequests: options.has("ignore-requests"),
    minMembers: leastOf(options, "min-members"),
    timeoutMs,
    tolerate,
    dryRun: options.has("dry-run"),
    force: options.has("force"),
    allowUnapplied: options.has("allow-unapplied"),
  };
}

/** The operand of `rollback`. */
export function releaseNumber(text: string): number {
  if (/^\d{1,10}$/.test(text)) return Number(text);
  throw new UsageError("A release is named by its number, as in verano fleet rollback 12. See verano fleet history.");
}

export function leastOf(options: FleetInvocation["options"], option: keyof typeof LEAST_EXAMPLES): number | undefined {
  const text = options.get(option);
  if (text === undefined) return undefined;
  if (/^\d{1,9}$/.test(text) && Number(text) > 0) return Number(text);
  throw new UsageError(
    `--${option} takes a whole number from 1 to 999999999, as in --${option}=${LEAST_EXAMPLES[option]}.`,
  );
}

function bakesOf(text: string, waves: number): number | number[] {
  const times = text.split(",").map((item) => timeOf("bake", item.trim()));
  if (times.length === 1) return times[0]!;
  if (times.length === waves) return times;
  const example = Array<string>(waves).fill("30s").join(",");
  throw new UsageError(
    `--bake has ${times.length} times, and --waves has ${counted(waves, "wave")}. Write one time for all waves, or one for each, as in --bake=${example}.`,
  );
}

function timeOf(option: string, text: string): number {
  const [, amount, unit] = /^(\d+(?:\.\d+)?)(ms|s|m|h)$/.exec(text === "0" ? "0s" : text) ?? [];
  const ms = Math.ceil(Number(amount) * UNITS[unit as keyof typeof UNITS]);
  if (ms <= LONGEST_TIME) return ms;
  throw new UsageError(`--${option} takes a time with its unit, up to 24h: 500ms, 30s, 5m or 1h.`);
}

function wavesOf(text: string): Share[] {
  const highest = { count: 0, percent: 0 };
  return text.split(",").map((item) => {
    const share = shareOf(item.trim());
    // A number and a share can be compared only once the members are counted.
    const [kind, amount] = (Object.entries(share ?? {})[0] ?? ["count", 0]) as [keyof typeof highest, number];
    if (share === undefined || amount <= highest[kind] || highest.percent === 100) {
      throw new UsageError(
        "--waves takes running totals, which rise: each a number of members or a share up to 100%, as in --waves=1,25%,100%.",
      );
    }
    highest[kind] = amount;
    return share;
  });
}

function shareOf(text: string): Share | undefined {
  if (/^\d{1,9}$/.test(text)) return { count: Number(text) };
  const percent = Number(/^(\d+(?:\.\d+)?)%$/.exec(text)?.[1]);
  return percent <= 100 ? { percent } : undefined;
}

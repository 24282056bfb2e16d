import type { Fault, WaveRequests } from "../../fleet/rules/push-plan.js";
import { failedOf } from "../../requests/counts.js";
import { type Paint, printable } from "../terminal.js";

const MOST_NAMED = 5;

/** `0.4s`, `30s` or `2m 05s`. */
export function duration(ms: number): string {
  if (ms < 9950) return `${Math.round(ms / 100) / 10}s`;
  const seconds = Math.round(ms / 1000);
  return seconds < 120 ? `${seconds}s` : `${Math.floor(seconds / 60)}m ${String(seconds % 60).padStart(2, "0")}s`;
}

export function requestsText({ release, before, stable }: WaveRequests): string {
  if (release.total === 0) return "no requests to judge by";
  const past = before.total === 0 ? "none before to judge by" : `${failedOf(before)} before`;
  const meanwhile = stable.total === 0 ? "" : `, ${failedOf(stable)} on stable`;
  return `${failedOf(release)} requests failed, ${past}${meanwhile}`;
}

/** The lines of some faults or notes. Members that say the same are told once, with their number. */
export function remarks(kind: "error" | "warning" | "note", faults: readonly Fault[], paint: Paint): string[] {
  const groups = new Map<string, { fault: Fault; members: string[] }>();
  for (const fault of faults) {
    const id = JSON.stringify([fault.code, fault.message, fault.member === undefined]);
    const group = groups.get(id) ?? { fault, members: [] };
    groups.set(id, group);
    if (fault.member !== undefined) group.members.push(printable(fault.member));
  }
  return [...groups.values()].flatMap(({ fault: { code, message }, members }) => {
    const heading = paint(kind === "error" ? "red" : "yellow", kind);
    const told = message.split("\n").map(printable);
    const [first, ...rest] = members.length === 0 ? told : [paint("bold", named(members)), ...told];
    const label = code === "" ? `${heading}:` : `${heading} ${paint("dim", `${printable(code)}:`)}`;
    return [`${label} ${first}`, ...rest.map((line) => `  ${line}`)];
  });
}

/** Columns that line up. The cells must be printable, and not yet painted. */
export function table(rows: readonly (readonly string[])[]): string[][] {
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  return rows.map((row) => row.map((cell, column) => (column < row.length - 1 ? cell.padEnd(widths[column]!) : cell)));
}

function named(members: readonly string[]): string {
  if (members.length === 1) return `member ${members[0]}`;
  const more = members.length > MOST_NAMED ? ` and ${members.length - MOST_NAMED} more` : "";
  return `${members.length} members: ${members.slice(0, MOST_NAMED).join(", ")}${more}`;
}

import { VeranoError } from "../../errors/verano-error.js";
import { extrasIn, unpack } from "../../fleet/releases/unpacking.js";
import { type FleetCanary, fleetHistory, fleetStatus } from "../../fleet/rules/overview.js";
import { readStable } from "../../fleet/rules/reading.js";
import { ResourcesFolder } from "../../props/sources/resources-folder.js";
import { failedOf } from "../../requests/counts.js";
import { counted, type Paint, printable } from "../terminal.js";
import type { FleetInvocation } from "./invocation.js";
import { leastOf } from "./push-options.js";
import type { Ending, Fleet, Voice } from "./voice.js";
import { remarks, table } from "./wording.js";

export async function status({ name, store }: Fleet, voice: Voice, { options }: FleetInvocation): Promise<Ending> {
  const data = await fleetStatus(store, leastOf(options, "min-members"));
  const { ok, release, rollout, members } = data;
  const { paint } = voice.screen;
  const states = members.map((member) => {
    const isBehind = member.release !== release && member.release !== rollout?.release;
    const hasWithdrawn = data.faults?.some((fault) => fault.member === member.id);
    const words = [
      isBehind && (member.release > release ? "ahead" : "behind"),
      !member.healthy && "unhealthy",
      hasWithdrawn && "canary withdrawn",
    ];
    return words.filter(Boolean).join(", ") || (member.error ? "see below" : "ok");
  });
  const [heading, ...rows] = table([
    ["MEMBER", "HOST", "PID", "RELEASE", "STATE"],
    ...members.map(({ id, host, pid, release }, at) => [
      printable(id),
      printable(host),
      `${pid}`,
      `${release}`,
      states[at]!,
    ]),
  ]);
  const faults = [
    ...(data.faults ?? []),
    ...members.flatMap(({ id, error }) => (error ? { member: id, ...error } : [])),
  ];
  const stable = release === 0 ? "no release yet" : `release ${release} is stable`;
  voice.answer([
    `Fleet ${paint("bold", printable(name))}: ${stable}; ${counted(members.length, "member")}.`,
    ...(rollout
      ? [`${printable(rollout.author)} is pushing release ${rollout.release}, which is at the stage ${rollout.stage}.`]
      : []),
    ...(rows.length > 0 ? ["", paint("dim", heading!.join("  "))] : []),
    ...rows.map((row, at) =>
      [...row.slice(0, -1), paint(states[at] === "ok" ? "green" : "red", states[at]!)].join("  "),
    ),
    ...(data.canaries ? ["", ...canaryLines(data.canaries, paint)] : []),
    ...(faults.length > 0 ? ["", ...remarks("error", faults, paint)] : []),
  ]);
  return { status: Number(!ok), data };
}

function canaryLines(canaries: readonly FleetCanary[], paint: Paint): string[] {
  const [heading, ...rows] = table([
    ["COMPONENT", "CANARY", "SHARE", "FAILED", "USUAL FAILED", "STATE"],
    ...canaries.map(({ component, qualifier, percent, members, withdrawn, canary, usual }) => [
      printable(component),
      printable(qualifier),
      `${percent}%`,
      failedOf(canary),
      failedOf(usual),
      `${withdrawn > 0 ? `withdrawn on ${withdrawn} of` : "on"} ${counted(members, "member")}`,
    ]),
  ]);
  const lines = rows.map((row, at) =>
    [...row.slice(0, -1), paint(canaries[at]!.withdrawn > 0 ? "red" : "green", row.at(-1)!)].join("  "),
  );
  return [paint("dim", heading!.join("  ")), ...lines];
}

export async function history({ name, store }: Fleet, voice: Voice): Promise<Ending> {
  const pushes = await fleetHistory(store);
  const releases = pushes.map(({ release, at, author, message, outcome }) => ({
    release,
    at,
    author,
    message,
    outcome,
  }));
  const { paint } = voice.screen;
  const [heading, ...rows] = table([
    ["RELEASE", "OUTCOME", "AT", "AUTHOR", "MESSAGE"],
    ...releases.map(({ release, at, author, message, outcome }) =>
      [`${release}`, outcome, at.replace(/\.\d+Z$/, "Z"), author, message].map(printable),
    ),
  ]);
  const lines = rows.map(([release, outcome, ...rest], at) =>
    [release, paint(releases[at]!.outcome === "stable" ? "green" : "red", outcome!), ...rest].join("  ").trimEnd(),
  );
  voice.answer(
    lines.length > 0
      ? [paint("dim", heading!.join("  ")), ...lines]
      : [`The fleet ${printable(name)} has had no push yet.`],
  );
  return { status: 0, data: { releases } };
}

export async function pull(
  { name, store }: Fleet,
  voice: Voice,
  { operand, options }: FleetInvocation,
): Promise<Ending> {
  const { release, files } = await readStable(store);
  if (release === 0) {
    const message = `The fleet ${name} has no stable release yet, so its members run on their own files. Check the fleet's name, or push a folder first.`;
    throw new VeranoError("NOT_READY", message);
  }
  const folder = new ResourcesFolder(["the command line", operand]);
  unpack(files, folder, options.has("force"));
  const paths = Object.keys(files).sort();
  voice.answer([`Wrote release ${release}:`, ...paths.map((path) => `  ${printable(folder.file(path).shown)}`)]);
  voice.complain(
    "warning",
    extrasIn(folder, files).map((extra) => ({
      code: "BAD_FILE",
      message: `${folder.file(extra).shown} is no part of release ${release}, and a push of this folder would add it.`,
    })),
  );
  return { status: 0, data: { ok: true, release, files: paths } };
}

import type { FleetCommand } from "./invocation.js";

const MIN_MEMBERS = "--min-members=N    fail if fewer than N members have started";
const PUSH_OPTIONS = [
  "--message=TEXT     why, for the history",
  "--waves=LIST       how many members run the release after each wave (default: 1,25%,100%)",
  "--bake=TIME,...    how long each wave is watched: one time, or one for each wave (default: 30s)",
  "--min-requests=N   go on with each bake until the release has served N requests in it",
  "--ignore-requests  show how many requests fail, but do not end the push for them",
  MIN_MEMBERS,
  "--timeout=TIME     the longest that a member may take for a step (default: 90s)",
  "--tolerate=N|N%    how many members may be dead or silent (default: 0)",
  "--dry-run          stop after the rehearsal",
  "--allow-secrets    push secrets that are written out; the store keeps them in the clear",
  "--allow-unapplied  push a release that would leave a pinned object stale",
  "--force            end any rollout, and make the release stable with no rehearsal or wave",
];

const COMMANDS: Readonly<Record<FleetCommand, { usage: string; does: string; options?: readonly string[] }>> = {
  push: {
    usage: "push [folder]",
    does: "Rehearse the folder's files on every member, and roll them out in waves.\n      All go back if a probe fails, or clearly more requests do.\n      The default folder is VERANO_RESOURCES, else resources.",
    options: PUSH_OPTIONS,
  },
  status: {
    usage: "status",
    does: "Show who runs what. It fails if a member is behind or unhealthy,\n      has refused a local change, or has withdrawn a canary.",
    options: [MIN_MEMBERS],
  },
  history: { usage: "history", does: "List the last 100 pushes, and how each ended." },
  rollback: {
    usage: "rollback [release]",
    does: "Push an earlier release again: by default the last stable one that no rollback\n      has replaced, with --waves=100% and --bake=0. It is never judged by requests.",
    options: PUSH_OPTIONS,
  },
  pull: {
    usage: "pull <folder>",
    does: "Write the files of the stable release, to edit and push again.",
    options: ["--force            overwrite files"],
  },
  schema: { usage: "schema", does: "Print the SQL of the tables in PostgreSQL, for a role that may not create them." },
};

const SHARED = [
  "--fleet=NAME       the fleet (default: VERANO_FLEET)",
  "--etcd=URL,URL     the addresses of etcd (default: VERANO_ETCD)",
  "--json             print JSON, for errors too; progress goes to stderr",
  "-h, --help         print this help",
];

/** The help of one of the fleet's commands, or of all. */
export function fleetHelp(command: FleetCommand | undefined): string {
  const section = (title: string, options: readonly string[] | undefined): string[] =>
    options ? [`\n${title}:`, ...options.map((option) => `  ${option}`)] : [];
  const shown = command === undefined ? Object.values(COMMANDS) : [COMMANDS[command]];
  return [
    "Usage:",
    ...shown.map(({ usage, does }) => `  verano fleet ${usage} [options]\n      ${does}`),
    ...section("Options", [...((command && COMMANDS[command].options) ?? []), ...SHARED]),
    ...(command ? [] : section("Options of push and rollback", PUSH_OPTIONS)),
    ...(command ? [] : section("Options of status", COMMANDS.status.options)),
    ...(command ? [] : section("Options of pull", COMMANDS.pull.options)),
    "\nFor a fleet on PostgreSQL, set VERANO_POSTGRES=postgres://user:password@host/database.",
    "The credentials for etcd come from VERANO_ETCD_USER and VERANO_ETCD_PASSWORD, and from the files",
    "that VERANO_ETCD_CA, VERANO_ETCD_CERT and VERANO_ETCD_KEY name.",
    "\nExit status: 0 done, 1 refused or failed, 2 wrong usage, 3 the outcome is not known.",
  ].join("\n");
}

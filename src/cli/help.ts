import type { Command } from "./invocation.js";

const COMMANDS: Readonly<Record<Command, { usage: string; does: string; option?: string }>> = {
  check: {
    usage: "check <module>",
    does: "Report every error in the files and the wiring, running no factory.",
    option: "--build            check: also build and close everything",
  },
  graph: {
    usage: "graph <module>",
    does: "Build the components, print what needs what, and close them.",
    option: "--format=FORMAT    graph: text (the default), mermaid, dot or svg",
  },
  explain: {
    usage: "explain <module> <Component>",
    does: "Show why each implementation is in or out, and which rule chose.",
  },
  props: { usage: "props", does: "List each property with its value, its origin and what it overrides." },
};

const INIT = `  verano init [folder]
      Write a minimal application, with a test. Nothing is overwritten.`;

const FLEET = `  verano fleet push | status | history | rollback | pull
      Swap the configuration of many running processes; see verano fleet --help.`;

const OF_APPLICATION = [
  "--profile=A,B      the active profiles (default: VERANO_PROFILE)",
  "--resources=DIR    the folder of the files (default: VERANO_RESOURCES, else resources)",
  "--env-prefix=NAME  the application's envPrefix option",
  "--KEY=VALUE        set a property; all after -- also goes to the application",
];

const GENERAL = [
  "--json             print JSON, for errors too",
  "-h, --help         print this help",
  "-v, --version      print the version",
];

/** The help of one command, or of all. */
export function helpFor(command: Command | "init" | undefined): string {
  if (command === "init") {
    const status = "\nExit status: 0 written, 1 nothing written, 2 wrong usage.";
    return ["Usage:", INIT, "\nOptions:", ...GENERAL.map((option) => `  ${option}`), status].join("\n");
  }
  const shown = command === undefined ? Object.values(COMMANDS) : [COMMANDS[command]];
  const options = [...shown.flatMap(({ option }) => option ?? []), ...OF_APPLICATION, ...GENERAL];
  return [
    "Usage:",
    ...(command === undefined ? [INIT] : []),
    ...shown.map(({ usage, does }) => `  verano ${usage} [options]\n      ${does}`),
    ...(command === undefined ? [FLEET] : []),
    ...(command === "props" ? [] : ["\n<module> is a JavaScript or TypeScript file that exports component classes."]),
    "\nOptions:",
    ...options.map((option) => `  ${option}`),
    "\nExit status: 0 fine, 1 errors found, 2 wrong usage.",
  ].join("\n");
}

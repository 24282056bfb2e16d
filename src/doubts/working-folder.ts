import { dirname, join, resolve } from "node:path";
import { asDoubt } from "../errors/doubt.js";
import { quoted } from "../errors/naming.js";
import { VeranoError } from "../errors/verano-error.js";
import { fs } from "../platform/node-modules.js";
import type { Snapshot } from "../props/snapshots/snapshot.js";
import type { MetComponents } from "./evidence.js";

/**
 * A profile is active, and the default resources folder is missing. A program may have no files on purpose, so this
 * takes more evidence: the profile's file lies beside the program; or the program has started and read properties, with
 * no file at all and no wire for a profile. Before it has started, a wire may be yet to be met.
 */
export function workingFolderDoubts(
  snapshot: Snapshot,
  profiles: readonly string[],
  components: MetComponents,
  hasStartedAndRead: boolean,
): VeranoError[] {
  const files = snapshot.files();
  const missing = files.standIn ? undefined : snapshot.loaded("app")?.folder?.missingDefault();
  if (missing === undefined) return [];
  const meant = folderOfProgram(profiles);
  const hasWire = [...components].some(([, component]) => [...component.profiles()].length > 0);
  if (meant === undefined && (!hasStartedAndRead || hasWire || files.paths().length > 0)) return [];
  const message =
    `The profile ${quoted(profiles.join(","))} is active, but there is no resources folder at ${missing}. ` +
    (meant === undefined
      ? 'Start in the folder that holds "resources", or name it with --resources; if no files are meant, create it empty.'
      : `Start in ${dirname(meant)}, or with --resources=${meant}.`);
  return [asDoubt(new VeranoError("BAD_FILE", message), { id: "working folder", strict: false })];
}

/** The nearest resources folder, from the main script up to the root of its package, that has a file of a profile. */
function folderOfProgram(profiles: readonly string[]): string | undefined {
  const script = process.argv[1];
  // The script of a tool, such as a test runner, says nothing about the program.
  if (script === undefined || script.includes("node_modules")) return undefined;
  for (let folder = resolve(script); ; folder = dirname(folder)) {
    const resources = join(folder, "resources");
    if (profiles.some((profile) => fs.existsSync(join(resources, `app-${profile}.properties`)))) return resources;
    if (folder === dirname(folder) || fs.existsSync(join(folder, "package.json"))) return undefined;
  }
}

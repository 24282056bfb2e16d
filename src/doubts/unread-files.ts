import { asDoubt } from "../errors/doubt.js";
import { VeranoError } from "../errors/verano-error.js";
import { readFromDisk } from "../files/disk.js";
import type { LayeredTable } from "../props/layers/layered-table.js";
import type { Snapshot } from "../props/snapshots/snapshot.js";
import type { ResourcesFolder } from "../props/sources/resources-folder.js";
import { splitList } from "../props/values/value-types.js";

/** The files in the resources folder that look like ours, and that nothing reads. */
export function unreadFileDoubts(
  snapshot: Snapshot,
  folder: ResourcesFolder,
  names: readonly string[],
  profiles: readonly string[],
): VeranoError[] {
  const read = new Set(
    snapshot
      .files()
      .paths()
      .map((path) => path.toLowerCase()),
  );
  // Beside a package.json, these are more likely the manifests of a host such as App Engine or Heroku.
  const foreign = names.includes("package.json") ? ["app.yaml", "app.json"] : [];
  return names.flatMap((name) => {
    const { path, shown } = folder.file(name);
    const remedy = remedyFor(name, profiles);
    if (
      remedy === undefined ||
      read.has(path.toLowerCase()) ||
      foreign.includes(name) ||
      isNamedInAFile(name, folder, names)
    )
      return [];
    const warning = new VeranoError("BAD_FILE", `${shown} is not read. ${remedy}`);
    return asDoubt(warning, { id: `unread ${path}`, strict: false });
  });
}

/** `VERANO_PROFILE` in a `.env` file, which is read only after the profiles are known. */
export function dotenvProfileDoubts(table: LayeredTable, profiles: readonly string[]): VeranoError[] {
  const setting = table.settings("VERANO_PROFILE").find(({ source }) => source === "dotenv");
  if (setting === undefined || splitList(setting.value).every((profile) => profiles.includes(profile))) return [];
  const message =
    `VERANO_PROFILE (${setting.origin}) has no effect, as the profiles decide which .env files are read. ` +
    "Set it in the environment, or start with --profile=….";
  return [asDoubt(new VeranoError("BAD_FILE", message), { id: "VERANO_PROFILE", strict: false })];
}

/** What to do about a file of this name, if it looks like one of ours. That of another profile does not. */
function remedyFor(name: string, profiles: readonly string[]): string | undefined {
  if (/^qualifiers?\.xml(?:\.txt)?$/i.test(name))
    return name === "qualifiers.xml" ? undefined : "Rename it to qualifiers.xml.";
  const [, profile, format] =
    /^app(?:lication)?(?:[-_.](.+?))??\.(?:(ya?ml|json)|properties(?:\.txt)?|property|props)$/i.exec(name) ?? [
      name,
      "",
    ];
  if (profile !== undefined && !profiles.includes(profile)) return undefined;
  const ours = profile === undefined ? "app.properties" : `app-${profile}.properties`;
  if (name === ours) return undefined;
  return format === undefined ? `Rename it to ${ours}.` : `Write verano.import=${name} in ${ours}.`;
}

/** The file of another profile may import it, or a property may give its name to the application. */
function isNamedInAFile(name: string, folder: ResourcesFolder, names: readonly string[]): boolean {
  return names
    .filter((other) => other !== name && /^app(?:-.+)?\.properties$/.test(other))
    .some((other) => {
      try {
        const lines = Buffer.from(readFromDisk(folder.file(other).path) ?? [])
          .toString("latin1")
          .split(/[\r\n]/);
        return lines.some((line) => line.includes(name) && !/^\s*[#!]/.test(line));
      } catch {
        return false;
      }
    });
}

import { asDoubt } from "../errors/doubt.js";
import { VeranoError } from "../errors/verano-error.js";
import { readFromDisk } from "../files/disk.js";
import type { Setting } from "../props/layers/layer.js";
import { LayeredTable } from "../props/layers/layered-table.js";
import { IMPORT_KEY } from "../props/model/steering-keys.js";
import type { Snapshot } from "../props/snapshots/snapshot.js";
import type { ResourcesFolder } from "../props/sources/resources-folder.js";
import { splitList } from "../props/values/value-types.js";

/** A file that looks like ours: the .properties file of its profile, and whether it can be imported as it is. */
interface Lookalike {
  readonly name: string;
  readonly ours: string;
  readonly importable: boolean;
}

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
  const unread = names
    .flatMap((name) => lookalike(name, profiles) ?? [])
    .filter(({ name }) => !read.has(folder.file(name).path.toLowerCase()))
    .filter(({ name }) => !foreign.includes(name) && !isNamedInAFile(name, folder, names));
  const order = ["app.properties", ...profiles.map((profile) => `app-${profile}.properties`)];
  return unread.map((file) => {
    const { path, shown } = folder.file(file.name);
    const remedy = file.importable ? importAdvice(file, unread, order, snapshot) : `Rename it to ${file.ours}.`;
    const warning = new VeranoError("BAD_FILE", `${shown} is not read. ${remedy}`);
    return asDoubt(warning, { id: `unread ${path}`, strict: false });
  });
}

/** Only the highest list of imports counts, so the advice keeps what is listed. `order` has our files, low to high. */
function importAdvice(file: Lookalike, unread: readonly Lookalike[], order: string[], snapshot: Snapshot): string {
  const rank = order.indexOf(file.ours);
  const below = unread.filter(({ importable, ours }) => importable && order.indexOf(ours) < rank);
  const added = [...below, file].map(({ name }) => name);
  const list = importList(snapshot);
  if (list.length === 0) return `Write ${IMPORT_KEY}=${added.join(",")} in ${file.ours}.`;
  const { origin } = list[0]!;
  if (!order.slice(0, rank).some((lower) => origin.startsWith(`${lower}:`))) {
    return `Add it to the list in ${IMPORT_KEY} (${origin}), where a later import overrides an earlier one.`;
  }
  const whole = [...list.map(({ value }) => value).filter(Boolean), ...added].join(",").replaceAll("\\", "\\\\");
  return `Write ${IMPORT_KEY}=${whole} in ${file.ours}. That list replaces the one in ${origin}, so it repeats it.`;
}

/** The list in force as it is written: one value, or `verano.import[0]` and so on. */
function importList(snapshot: Snapshot): Setting[] {
  const table = snapshot.loaded("app")?.table;
  if (!(table instanceof LayeredTable)) return [];
  const items = [...table.keys()].filter((key) => key.startsWith(`${IMPORT_KEY}[`));
  items.sort((a, b) => a.length - b.length || (a < b ? -1 : 1));
  const keys = [IMPORT_KEY, ...items].filter((key) => table.rank(key) !== undefined);
  const highest = Math.max(...keys.map((key) => table.rank(key)!));
  return keys.filter((key) => table.rank(key) === highest).map((key) => table.settings(key)[0]!);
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

/** The file of this name, if it looks like one of ours. That of another profile does not. */
function lookalike(name: string, profiles: readonly string[]): Lookalike | undefined {
  if (/^qualifiers?\.xml(?:\.txt)?$/i.test(name))
    return name === "qualifiers.xml" ? undefined : { name, ours: "qualifiers.xml", importable: false };
  const [, profile, format] =
    /^app(?:lication)?(?:[-_.](.+?))??\.(?:(ya?ml|json)|properties(?:\.txt)?|property|props)$/i.exec(name) ?? [
      name,
      "",
    ];
  if (profile !== undefined && !profiles.includes(profile)) return undefined;
  const ours = profile === undefined ? "app.properties" : `app-${profile}.properties`;
  if (name === ours) return undefined;
  return { name, ours, importable: format !== undefined };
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

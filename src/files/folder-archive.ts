import { join, resolve } from "node:path";
import { VeranoError } from "../errors/verano-error.js";
import { fs } from "../platform/node-modules.js";
import { type Disk, LARGEST_FILE, REVISION_LINK, unreadable } from "./disk.js";

const MOST_ENTRIES = 1000;
const DEEPEST = 8;

/** A file of a folder: its path from there, with `/` between the names, and its content. */
export type Member = readonly [name: string, bytes: Uint8Array];

/**
 * All the files in a folder and below it as one run of bytes, so that a folder is compared, watched and rolled back as
 * a file is. The first line lists their names and sizes. Names that begin with a dot are skipped. `follow` says where a
 * path leads.
 */
export function packFolder(path: string, follow: (path: string) => string | undefined, disk: Disk): Buffer | undefined {
  const root = resolve(path);
  const members: Member[] = [];
  let entries = 0;
  let size = 0;
  const refusal = (fault: string, remedy = "Import a folder that holds only secrets."): VeranoError =>
    new VeranoError("BAD_FILE", `${root} ${fault}. ${remedy}`);
  const isFolder = (path: string): boolean =>
    fs.statSync(follow(path) ?? path, { throwIfNoEntry: false })?.isDirectory() === true;

  function namesIn(folder: string): string[] {
    const names = new Set<string>();
    for (const listed of [follow(folder) ?? folder, follow(join(folder, REVISION_LINK))]) {
      if (listed === undefined) continue;
      // The names are read one by one, as a folder may have millions.
      const listing = fs.opendirSync(listed);
      try {
        for (let entry = listing.readSync(); entry !== null; entry = listing.readSync()) {
          if (entry.name.startsWith(".") || names.has(entry.name)) continue;
          entries++;
          if (entries > MOST_ENTRIES) throw refusal("has more than 1,000 files and folders, the limit for an import");
          names.add(entry.name);
        }
      } finally {
        listing.closeSync();
      }
    }
    return [...names].sort();
  }

  function visit(names: readonly string[]): void {
    const path = join(root, ...names);
    try {
      if (isFolder(path)) {
        if (names.length > DEEPEST) {
          const remedy = "If a symbolic link there leads back to a folder above it, remove the link.";
          throw refusal(`has folders more than ${DEEPEST} deep, the limit for an import, at ${join(...names)}`, remedy);
        }
        for (const name of namesIn(path)) visit([...names, name]);
        return;
      }
    } catch (error) {
      throw unreadable(path, error);
    }
    const bytes = disk(path);
    if (bytes === undefined) return;
    if (names.length === 0) {
      const remedy = "Import a file whose name ends in .properties, .yaml, .yml or .json, or a folder of secrets.";
      throw refusal("is a file of no format that can be imported", remedy);
    }
    size += bytes.length;
    if (size > LARGEST_FILE) throw refusal("holds more than 16 MiB, the limit for an import");
    members.push([names.join("/"), bytes]);
  }

  // Reading a path that leads nowhere tells an absent folder from one that is out of reach, which is an error.
  if (follow(root) === undefined && !fs.existsSync(root) && disk(root) === undefined) return undefined;
  visit([]);
  const index = JSON.stringify(members.map(([name, bytes]) => [name, bytes.length]));
  return Buffer.concat([Buffer.from(`${index}\n`), ...members.map(([, bytes]) => bytes)]);
}

export function unpackFolder(archive: Uint8Array): Member[] {
  let end = archive.indexOf(0x0a) + 1;
  const index = JSON.parse(Buffer.from(archive.subarray(0, end)).toString()) as [string, number][];
  return index.map(([name, size]) => {
    const start = end;
    end += size;
    return [name, archive.subarray(start, end)];
  });
}

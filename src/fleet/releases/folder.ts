import { VeranoError } from "../../errors/verano-error.js";
import { type Disk, REVISION_LINK } from "../../files/disk.js";
import { atOneRevision } from "../../files/mounts.js";
import { ResourcesFolder } from "../../props/sources/resources-folder.js";
import { isAppFile } from "../../props/sources/import-list.js";
import type { ReleaseFiles } from "../model/release.js";
import { importsOf, parseFile, QUALIFIERS } from "./contents.js";

const LARGEST_RELEASE = 1024 * 1024;
/** etcd takes 1.5 MiB in one request, and the transaction that writes a release writes a few small records too. */
const LARGEST_RECORD = (1536 - 64) * 1024;

/** The files of a resources folder that make a release, all of one revision of the folder. */
export function filesIn(folder: ResourcesFolder): ReleaseFiles {
  folder.verify(undefined);
  const found = [...atOneRevision((disk) => gather(folder, disk))].sort(([a], [b]) => (a < b ? -1 : 1));
  const { path } = folder.file("");
  if (found.length === 0) {
    throw new VeranoError(
      "BAD_FILE",
      `There is no app.properties, app-<profile>.properties or qualifiers.xml in ${path}, so there is nothing to push. ` +
        "Name the folder that holds them.",
    );
  }
  const files = Object.fromEntries(found.map(([name, bytes]) => [name, Buffer.from(bytes).toString("base64")]));
  if (Buffer.byteLength(JSON.stringify(files)) <= LARGEST_RECORD) return files;
  throw new VeranoError(
    "BAD_FILE",
    `With their names, the ${found.length} files of ${path} do not fit in one request to a fleet's store (1.5 MiB). Join some, or shorten their paths.`,
  );
}

/** The bytes that the files take on disk. */
export function sizeOf(files: ReleaseFiles): number {
  return Object.values(files).reduce((sum, text) => sum + Buffer.byteLength(text, "base64"), 0);
}

function gather(folder: ResourcesFolder, disk: Disk): Map<string, Uint8Array> {
  const found = new Map<string, Uint8Array>();
  let size = 0;
  const take = (name: string): void => {
    const { path, shown } = folder.file(name);
    const bytes = found.has(name) ? undefined : disk(path);
    if (bytes === undefined) return;
    if (/[\\:]/.test(name)) {
      const message = `${shown} has a colon or a backslash in its name, which not every system allows. Rename it.`;
      throw new VeranoError("BAD_FILE", message);
    }
    found.set(name, bytes);
    size += bytes.length;
    if (size > LARGEST_RELEASE) throw tooLarge(folder, found);
  };
  // These are read before the folder is listed, so that a change of revision after the listing shows in their links.
  take("app.properties");
  take(QUALIFIERS);
  // Kubernetes links a new file into a mount a moment after the revision that has it.
  const revision = new ResourcesFolder([REVISION_LINK, folder.file(REVISION_LINK).path]);
  for (const name of [...folder.names(), ...revision.names()]) if (isAppFile(name)) take(name);
  for (const [name, bytes] of [...found].filter(([name]) => isAppFile(name))) {
    for (const { file } of importsOf(parseFile(name, bytes, folder.file(name).shown))) if (file) take(file);
  }
  return found;
}

function tooLarge(folder: ResourcesFolder, found: ReadonlyMap<string, Uint8Array>): VeranoError {
  const [name, { length }] = [...found].reduce((a, b) => (b[1].length > a[1].length ? b : a));
  return new VeranoError(
    "BAD_FILE",
    `The files come to more than 1 MiB, the limit for a release; ${folder.file(name).shown} has ${length} bytes. ` +
      "Move bulk data to a file that a factory reads.",
  );
}

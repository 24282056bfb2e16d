import { dirname, join, relative, sep } from "node:path";
import { VeranoError } from "../errors/verano-error.js";
import { fs } from "../platform/node-modules.js";
import { type Disk, readFromDisk, REVISION_LINK } from "./disk.js";
import { packFolder } from "./folder-archive.js";

const MOST_ATTEMPTS = 100;

/**
 * Runs `read` on the real disk, and again until all that it read is of one revision. Kubernetes updates a mount, and a
 * deployment changes its release, by retargeting one link. So the files belong together if each path still leads where
 * it led before it was read. What a torn attempt throws is dropped with it.
 */
export function atOneRevision<T>(read: (disk: Disk) => T): T {
  for (let attempt = 1; ; attempt++) {
    const targets = new Map<string, string | undefined>();
    const follow = (path: string): string | undefined => {
      if (!targets.has(path)) targets.set(path, targetOf(path));
      return targets.get(path);
    };
    const file: Disk = (path) => (follow(path) === undefined ? readFromDisk(path) : readPresent(path));
    const moved = (): string | undefined => [...targets].find(([path, target]) => targetOf(path) !== target)?.[0];
    let torn: string | undefined;
    try {
      const result = read((path) => (path.endsWith(sep) ? packFolder(path, follow, file) : file(path)));
      torn = moved();
      if (torn === undefined) return result;
    } catch (error) {
      torn = moved();
      if (torn === undefined) throw error;
    }
    if (attempt === MOST_ATTEMPTS) {
      throw new VeranoError(
        "BAD_FILE",
        `${torn} was replaced during each of ${MOST_ATTEMPTS} attempts to read the files. Update it less often.`,
      );
    }
  }
}

function readPresent(path: string): Uint8Array | undefined {
  return readFromDisk(path) ?? readFromDisk(behindLink(path) ?? path);
}

/** Where the path leads, past all links, or `undefined` if it leads nowhere. */
function targetOf(path: string): string | undefined {
  try {
    const present = fs.existsSync(path) ? path : behindLink(path);
    return present && fs.realpathSync.native(present);
  } catch {
    // Some file systems can read a file, but not resolve its path. Any real fault is reported by the read.
    return undefined;
  }
}

/** Kubernetes links a new file into the mount a moment after the revision that has it. Until then it is found here. */
function behindLink(path: string): string | undefined {
  let folder = dirname(path);
  while (!fs.existsSync(folder) && folder !== dirname(folder)) folder = dirname(folder);
  const hidden = join(folder, REVISION_LINK, relative(folder, path));
  return fs.existsSync(hidden) ? hidden : undefined;
}

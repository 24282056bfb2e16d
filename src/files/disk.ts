import type { Stats } from "node:fs";
import { VeranoError } from "../errors/verano-error.js";
import { fs } from "../platform/node-modules.js";

/**
 * Gives a file's bytes, or `undefined` when it is missing. Throws `BAD_FILE` when it is there but cannot be read. A path
 * that ends in a separator asks for a whole folder, as `packFolder` gives it.
 */
export interface Disk {
  (path: string): Uint8Array | undefined;
  /** If this is a record of earlier reads: whether it has the path. */
  has?(path: string): boolean;
}

/** The link, in a volume of Kubernetes, to the folder of the current revision. */
export const REVISION_LINK = "..data";

/** A file or folder that must exist does not. */
export class MissingFileError extends VeranoError {
  readonly #path: string;

  constructor(path: string, message: string) {
    super("BAD_FILE", message);
    this.#path = path;
  }

  file(): string {
    return this.#path;
  }
}

/** What a `Disk` throws for a folder. */
export class FolderError extends VeranoError {
  constructor(path: string) {
    super("BAD_FILE", `${path} is a folder, where a file should be. Rename it, or put the file there.`);
  }
}

export const LARGEST_FILE = 16 * 1024 * 1024;

/** What named pipes gave, by path. A pipe gives its content once, so it is kept for the life of the process. */
export const pipeContents = new Map<string, Uint8Array>();

/**
 * One real file, or what a pipe in its place once gave.
 * Follows links, never waits on a pipe, and refuses a file of more than 16 MiB.
 */
export const readFromDisk: Disk = (path) => {
  if (pipeContents.has(path)) return pipeContents.get(path);
  try {
    // The file is checked before it is opened, because merely opening a pipe or a device has side effects.
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    if (stats === undefined) return undefined;
    check(stats, path);
    // The path may be replaced after that check, so it is opened without blocking, and checked again once open.
    const descriptor = fs.openSync(path, fs.constants.O_RDONLY | (fs.constants.O_NONBLOCK ?? 0));
    try {
      const opened = fs.fstatSync(descriptor);
      check(opened, path);
      return readToEnd(descriptor, opened.size, path);
    } finally {
      fs.closeSync(descriptor);
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") return undefined;
    throw unreadable(path, error);
  }
};

/** An error of the system as one of Verano's. */
export function unreadable(path: string, error: unknown): VeranoError {
  if (error instanceof VeranoError) return error;
  const { code } = error as NodeJS.ErrnoException;
  return new VeranoError("BAD_FILE", `${path} cannot be read (${code}). ${remedy(code)}`, { cause: error });
}

function check(stats: Stats, path: string): void {
  if (stats.isDirectory()) throw new FolderError(path);
  if (!stats.isFile()) {
    throw new VeranoError(
      "BAD_FILE",
      `${path} is not a regular file, but a pipe, a socket or a device. Put a regular file there.`,
    );
  }
  if (stats.size > LARGEST_FILE) throw tooLarge(path);
}

/** The size is only a first guess: a file may grow meanwhile, and some file systems report 0. */
function readToEnd(descriptor: number, size: number, path: string): Uint8Array {
  let buffer = Buffer.alloc(size + 1);
  let length = 0;
  for (;;) {
    const count = fs.readSync(descriptor, buffer, length, buffer.length - length, null);
    if (count === 0) return buffer.subarray(0, length);
    length += count;
    if (length > LARGEST_FILE) throw tooLarge(path);
    if (length === buffer.length) buffer = Buffer.concat([buffer], Math.min(2 * length + 4096, LARGEST_FILE + 1));
  }
}

export function tooLarge(path: string): VeranoError {
  return new VeranoError(
    "BAD_FILE",
    `${path} is larger than 16 MiB, the limit for a file. Move bulk data to a file that a factory reads.`,
  );
}

function remedy(code: string | undefined): string {
  if (code === "EACCES" || code === "EPERM") return "Give the user of this process permission to read it.";
  if (code === "ELOOP") return "Its symbolic links form a loop; point them at a file.";
  return "Check the path and the disk that it is on.";
}

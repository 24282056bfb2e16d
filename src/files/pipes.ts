import { VeranoError } from "../errors/verano-error.js";
import { fs } from "../platform/node-modules.js";
import { LARGEST_FILE, pipeContents, tooLarge, unreadable } from "./disk.js";

const LONGEST_WAIT_MS = 5000;
const PAUSE_MS = 2;
const CHUNK_SIZE = 64 * 1024;

/** Reads those of the paths that are named pipes and have not been read, so that `readFromDisk` gives their content. */
export function readPipes(paths: readonly string[], waitMs = LONGEST_WAIT_MS): void {
  // Links may lead several paths to one pipe.
  const read = new Map<string, Uint8Array>();
  for (const path of paths) {
    const pipe = pipeAt(path);
    if (pipe === undefined) continue;
    const bytes = pipeContents.get(path) ?? read.get(pipe) ?? readPipe(path, waitMs);
    read.set(pipe, bytes);
    pipeContents.set(path, bytes);
  }
}

/** What identifies the pipe, if the path is one. */
function pipeAt(path: string): string | undefined {
  try {
    const stats = fs.statSync(path, { throwIfNoEntry: false });
    return stats?.isFIFO() ? `${stats.dev}:${stats.ino}` : undefined;
  } catch {
    // The ordinary read of the path reports it.
    return undefined;
  }
}

function readPipe(path: string, waitMs: number): Uint8Array {
  try {
    // A blocking open or read could not be given up.
    const descriptor = fs.openSync(path, fs.constants.O_RDONLY | fs.constants.O_NONBLOCK);
    try {
      return firstCopy(readUntilClosed(descriptor, path, waitMs));
    } finally {
      fs.closeSync(descriptor);
    }
  } catch (error) {
    throw unreadable(path, error);
  }
}

/** A read of no bytes means that there is no writer: either not yet, or no longer. */
function readUntilClosed(descriptor: number, path: string, waitMs: number): Buffer {
  const deadline = performance.now() + waitMs;
  const sleeper = new Int32Array(new SharedArrayBuffer(4));
  const buffer = Buffer.alloc(CHUNK_SIZE);
  const chunks: Buffer[] = [];
  let length = 0;
  let hadWriter = false;
  while (performance.now() < deadline) {
    const count = readAvailable(descriptor, buffer);
    if (count === 0 && hadWriter) return Buffer.concat(chunks);
    hadWriter ||= count !== 0;
    if (count) chunks.push(Buffer.from(buffer.subarray(0, count)));
    else Atomics.wait(sleeper, 0, 0, PAUSE_MS);
    length += count ?? 0;
    if (length > LARGEST_FILE) throw tooLarge(path);
  }
  throw new VeranoError(
    "BAD_FILE",
    `${path} is a named pipe, and ${hadWriter ? "its writer did not close it" : "nothing was written to it"} within ` +
      `${waitMs / 1000} s. Start or unlock the program that writes it, such as a password manager, or put a regular file there.`,
  );
}

/** `undefined` if a writer has the pipe open, and has written nothing more. */
function readAvailable(descriptor: number, buffer: Buffer): number | undefined {
  try {
    return fs.readSync(descriptor, buffer, 0, buffer.length, null);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EAGAIN") return undefined;
    throw error;
  }
}

/** A writer that serves one reader after another may write its text several times before this reader sees an end. */
function firstCopy(bytes: Buffer): Buffer {
  return bytes.subarray(0, Buffer.concat([bytes, bytes]).indexOf(bytes, 1));
}

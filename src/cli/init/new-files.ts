import {
  closeSync,
  existsSync,
  lstatSync,
  mkdirSync,
  openSync,
  rmdirSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { textOf } from "../../errors/thrown.js";
import { VeranoError } from "../../errors/verano-error.js";
import { shown } from "./shown-paths.js";
import { upwardsFrom } from "./surroundings.js";

/** Writes all the files, which are given by absolute path, or none. It never replaces anything. */
export function writeNew(files: ReadonlyMap<string, string>): void {
  const paths = [...files.keys()];
  const folders = [...new Set(paths.flatMap((path) => upwardsFrom(dirname(path)).reverse()))];
  refuseObstacles(paths, folders);

  const undo: (() => void)[] = [];
  try {
    for (const folder of folders.filter((path) => !existsSync(path))) {
      mkdirSync(folder);
      undo.unshift(() => rmdirSync(folder));
    }
    for (const [path, text] of files) {
      // "wx" fails on a file that has appeared since the check, so only our own files are ever removed.
      const file = openSync(path, "wx");
      undo.unshift(() => rmSync(path));
      try {
        writeFileSync(file, text);
      } finally {
        closeSync(file);
      }
    }
  } catch (error) {
    for (const step of undo) step();
    throw refusal(
      `The application cannot be written: ${textOf(error, String)}.`,
      "Name a folder that you can write to",
    );
  }
}

function refuseObstacles(paths: readonly string[], folders: readonly string[]): void {
  const obstacle = folders.find((path) => isTaken(path) && !(existsSync(path) && statSync(path).isDirectory()));
  if (obstacle !== undefined) throw refusal(`${shown(obstacle)} is not a folder.`, "Move it, or name another folder");
  const taken = paths.filter(isTaken).map(shown);
  if (taken.length === 0) return;
  const [verb, pronoun] = taken.length === 1 ? ["exists", "it"] : ["exist", "them"];
  throw refusal(`${taken.join(", ")} already ${verb}.`, `Move ${pronoun}, or name another folder`);
}

/** A link that leads nowhere takes its name too. A path that cannot be examined fails when it is written. */
function isTaken(path: string): boolean {
  try {
    lstatSync(path);
    return true;
  } catch {
    return false;
  }
}

function refusal(problem: string, remedy: string): VeranoError {
  return new VeranoError("BAD_FILE", `${problem} Nothing was written. ${remedy}: verano init <folder>`);
}

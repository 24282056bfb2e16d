import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { graphNamed } from "./graphs.js";
import { SUBJECTS } from "./subjects.js";

/** Holds nothing but generated modules, so an application that runs in it finds no files of settings. */
export const FOLDER = new URL("../build/containers/", import.meta.url);

/** Writes a module unless it is up to date, in one step, as another run may be reading it. Gives its URL. */
export function writeModule(name, text) {
  const url = new URL(`${name}.js`, FOLDER);
  if (existsSync(url) && readFileSync(url, "utf8") === text) return url;
  mkdirSync(FOLDER, { recursive: true });
  const draft = `${fileURLToPath(url)}.${process.pid}`;
  writeFileSync(draft, text);
  renameSync(draft, url);
  return url;
}

export function writeApplication(subject, graph) {
  return writeModule(`${subject}-${graph}`, SUBJECTS[subject].source(graphNamed(graph)));
}

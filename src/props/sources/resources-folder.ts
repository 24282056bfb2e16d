import { isAbsolute, join, relative, resolve } from "node:path";
import { requirePath } from "../../errors/arguments.js";
import { VeranoError } from "../../errors/verano-error.js";
import { fs } from "../../platform/node-modules.js";
import type { StandIn } from "./stand-in.js";

/** A path, or a `file:` URL. The URL is typed by its shape, so that a program needs no types of Node or the DOM. */
export type PathOrUrl = string | { readonly href: string; readonly protocol: string };

/** Where a file is, and what messages call it. */
export interface FileLocation {
  readonly path: string;
  readonly shown: string;
  /** Its name in a `StandIn`, if one is to be asked for it rather than the disk. */
  readonly shared?: string;
}

/** The path that a user gave, as text or as a `file:` URL. A URL is known by its shape, as it may be of another realm. */
export function pathOf(what: string, given: unknown): string {
  const { href, protocol } = Object(given) as Partial<URL>;
  const path = typeof href === "string" && typeof protocol === "string" ? pathAt(what, href, protocol) : given;
  requirePath(what, path);
  return path;
}

function pathAt(what: string, href: string, protocol: string): string {
  try {
    return process.getBuiltinModule("node:url").fileURLToPath(href);
  } catch {
    // The URL is not quoted, because it may hold a password.
    const fault =
      protocol === "file:" ? "names another host, or has an escape that no path can hold" : `starts with ${protocol}`;
    throw new VeranoError(
      "BAD_ARGUMENT",
      `${what} must be a path or a local file: URL, but this URL ${fault}. ` +
        'Name a place on disk, as in new URL("./resources", import.meta.url).',
    );
  }
}

/** Resolves a path now, so that a later change of the working directory does not move the file. */
export function locate(path: string): FileLocation {
  const absolute = resolve(path);
  const near = relative(process.cwd(), absolute);
  return { path: absolute, shown: near === "" || near.startsWith("..") || isAbsolute(near) ? absolute : near };
}

/** The folder of the configuration files. */
export class ResourcesFolder {
  readonly #location: FileLocation;
  readonly #namedBy: string | undefined;

  /**
   * Each candidate pairs a way to name the folder, such as `--resources`, with the path that was given that way. The
   * first one that has a path wins.
   */
  constructor(...candidates: readonly (readonly [namedBy: string, path: string | undefined])[]) {
    const [namedBy, path] = candidates.find(([, given]) => given !== undefined && given !== "") ?? [];
    this.#location = locate(path ?? "resources");
    this.#namedBy = namedBy;
  }

  /** Its path, if it is the default one and there is no such folder. */
  missingDefault(): string | undefined {
    const { path } = this.#location;
    return this.#namedBy === undefined && faultOf(path) !== undefined ? path : undefined;
  }

  file(name: string): FileLocation {
    return { path: join(this.#location.path, name), shown: join(this.#location.shown, name) };
  }

  /** A file that is the same for every process, so that a `StandIn` replaces it. */
  sharedFile(name: string): FileLocation {
    return { ...this.file(name), shared: name };
  }

  /** The names of what it holds now; none, if it cannot be listed. */
  names(): string[] {
    try {
      return fs.existsSync(this.#location.path) ? fs.readdirSync(this.#location.path) : [];
    } catch {
      return [];
    }
  }

  /**
   * Throws if the user named a folder that cannot be used, since a typo would otherwise silently drop every file. The
   * default folder may be absent, and so may one that has a stand-in.
   */
  verify(standIn: StandIn | undefined): void {
    if (this.#namedBy === undefined || standIn !== undefined) return;
    const fault = faultOf(this.#location.path);
    if (fault === undefined) return;
    throw new VeranoError(
      "BAD_FILE",
      `The resources folder ${this.#location.path}, named by ${this.#namedBy}, ${fault}. ` +
        "Name the folder that holds app.properties and qualifiers.xml.",
    );
  }
}

function faultOf(path: string): string | undefined {
  try {
    return fs.statSync(path).isDirectory() ? undefined : "is a file, not a folder";
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    return code === "ENOENT" || code === "ENOTDIR" ? "does not exist" : `cannot be read (${code})`;
  }
}

// Third-party packages, each loaded at its first need. This file is CommonJS because only `require` is synchronous and
// still followed by bundlers and file tracers. A load that fails throws, and the next call tries again.
/* eslint-disable @typescript-eslint/no-require-imports */
import type * as Dotenv from "dotenv";
import type * as Xml from "fast-xml-parser";
import type * as Pg from "pg";
import type * as Properties from "properties-file/parser";
import type * as Yaml from "yaml";

declare const __non_webpack_require__: NodeJS.Require;
declare const __webpack_require__: unknown;

function once<T>(load: () => unknown): () => T {
  let loaded: T | undefined;
  return () => {
    if (loaded === undefined) {
      requireFreeHandle();
      loaded = load() as T;
    }
    return loaded;
  };
}

/** Node takes a package.json that it could not open for a missing one, for good. So it must not try without a handle. */
function requireFreeHandle(): void {
  const fs = process.getBuiltinModule("node:fs");
  try {
    fs.closeSync(fs.openSync(".", "r"));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EMFILE" || code === "ENFILE") throw error;
  }
}

export const dotenv = once<typeof Dotenv>(() => require("dotenv"));
export const propertiesFile = once<typeof Properties>(() => require("properties-file/parser"));
export const fastXmlParser = once<typeof Xml>(() => require("fast-xml-parser"));

/**
 * An optional peer. Within `try`, bundlers take it in if it is there, and go on if it is not. webpack would still warn,
 * so its branch leaves the package to be found at run time.
 */
export const yaml = once<typeof Yaml>(() => {
  try {
    return typeof __webpack_require__ === "function" ? __non_webpack_require__("yaml") : require("yaml");
  } catch (error) {
    return besideProgram("yaml", error);
  }
});

/** An optional peer. It is found at run time, so that the bundle of a program that does not use it is spared its weight. */
export const pg = once<typeof Pg>(() => {
  try {
    return process.getBuiltinModule("node:module").createRequire(__filename)("pg");
  } catch (error) {
    return besideProgram("pg", error);
  }
});

/** A bundle in the ESM format cannot run a package's own `require`s, but the package may be installed beside it. */
function besideProgram(name: string, firstFailure: unknown): unknown {
  try {
    return process.getBuiltinModule("node:module").createRequire(process.argv[1]!)(name);
  } catch {
    throw firstFailure;
  }
}

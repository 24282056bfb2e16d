import { existsSync, readdirSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { components } from "../components/components.js";
import type { ComponentClass } from "../contracts/app-context.js";
import { didYouMean } from "../errors/suggestion.js";
import { textOf } from "../errors/thrown.js";
import { VeranoError } from "../errors/verano-error.js";
import { SELECT } from "../graph/component-type.js";
import { resolveOptional } from "./optional-packages.js";
import { UsageError } from "./report.js";

const TYPESCRIPT = /\.(?:[cm]?ts|tsx)\b/;
const CANNOT_RUN = new Set([
  "ERR_UNKNOWN_FILE_EXTENSION",
  "ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX",
  "ERR_UNSUPPORTED_NODE_MODULES_TYPE_STRIPPING",
]);
/**
 * A runtime that only strips types gives these errors when `./orders.js` is imported for orders.ts, or when an import
 * has no extension.
 */
const CANNOT_FIND = new Set(["ERR_MODULE_NOT_FOUND", "MODULE_NOT_FOUND", "ERR_UNSUPPORTED_DIR_IMPORT"]);
const INSTALL_TSX = "Install tsx (npm install --save-dev tsx), or name the compiled JavaScript file.";

/** The runtime cannot load the module, and tsx is there to try. */
export class NeedsTsx extends Error {}

/** The component classes that the user's module exports. */
export async function loadComponents(
  module: string,
  withTsx: boolean,
  redact: (text: string) => string,
): Promise<ComponentClass[]> {
  requireFile(module);
  if (withTsx) await registerTsx(module);
  let exported: Record<string, unknown>;
  try {
    exported = (await import(pathToFileURL(resolve(module)).href)) as Record<string, unknown>;
  } catch (error) {
    throw loadFailure(module, withTsx, error, textOf(error, redact));
  }
  // The exports of a CommonJS module are its default.
  const { default: inner } = exported;
  const values: unknown[] = [
    ...Object.values(exported),
    ...(typeof inner === "object" && inner ? Object.values<unknown>({ ...inner }) : []),
  ];
  if (values.some(isOfAnotherCopy)) {
    throw new UsageError(
      `${module} uses another copy of verano than this command, which is in ${fileURLToPath(new URL("../..", import.meta.url))}. ` +
        "Run the project's own command (npx verano, in its folder), on a module that does not bundle verano.",
    );
  }
  const classes = components(values);
  if (classes.length > 0) return classes;
  throw new UsageError(
    `${module} exports no component class. Name the file that has lines such as: export class ItemsComponent extends VrComponent`,
  );
}

function requireFile(module: string): void {
  if (existsSync(module) && !statSync(module).isDirectory()) return;
  const folder = dirname(module);
  const siblings = existsSync(folder) && statSync(folder).isDirectory() ? readdirSync(folder) : [];
  const fault = existsSync(module) ? "is a folder." : `does not exist.${didYouMean(basename(module), siblings)}`;
  throw new UsageError(`The module ${module} ${fault} Name a file that exports component classes.`);
}

/** Registers tsx for the whole process. Its `tsImport` would instead give the module a separate copy of Verano. */
async function registerTsx(module: string): Promise<void> {
  type Api = { register(): unknown };
  const require = createRequire(import.meta.url);
  // Verano is put in the require cache first, or tsx would compile a second copy for a CommonJS module.
  require("verano");
  // This needs tsx's ES build, because the CommonJS one beside it does not find its own hooks (seen in tsx 4.23).
  const esm = resolveOptional("tsx/esm/api", module)!.replace(/\.cjs$/, ".mjs");
  ((await import(pathToFileURL(esm).href)) as Api).register();
  (require(resolveOptional("tsx/cjs/api", module)!) as Api).register();
}

function loadFailure(module: string, withTsx: boolean, error: unknown, text: string): Error {
  const code = (error as NodeJS.ErrnoException | null | undefined)?.code ?? "";
  const needsTsx = !withTsx && CANNOT_RUN.has(code) && (TYPESCRIPT.test(module) || TYPESCRIPT.test(text));
  const mayNeedTsx = !withTsx && TYPESCRIPT.test(module) && (CANNOT_FIND.has(code) || error instanceof SyntaxError);
  if ((needsTsx || mayNeedTsx) && resolveOptional("tsx/esm/api", module) !== undefined) return new NeedsTsx();
  if (needsTsx) return new UsageError(`This runtime cannot load the TypeScript of ${module} by itself. ${INSTALL_TSX}`);
  return new VeranoError(
    "BAD_FILE",
    `${module} could not be loaded: ${text}${mayNeedTsx ? `\nIf it runs elsewhere: ${INSTALL_TSX}` : ""}`,
  );
}

/**
 * Whether the value is a component class from another copy of Verano. Each copy has its own `SELECT` symbol, and all of
 * those have the same description.
 */
function isOfAnotherCopy(value: unknown): boolean {
  if (typeof value !== "function") return false;
  for (let prototype: unknown = value.prototype; prototype; prototype = Object.getPrototypeOf(prototype)) {
    if (Object.getOwnPropertySymbols(prototype).some((key) => key !== SELECT && key.description === SELECT.description))
      return true;
  }
  return false;
}

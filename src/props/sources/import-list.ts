import { isAbsolute, normalize, sep } from "node:path";
import type { Layer } from "../layers/layer.js";
import { IMPORT_KEY } from "../model/steering-keys.js";
import { splitList } from "../values/value-types.js";

const OPTIONAL = "optional:";

/** One item of `verano.import`. The path is as it was written. */
export interface ImportItem {
  readonly path: string;
  readonly optional: boolean;
}

/** Whether the layer sets the list, as one value or as `verano.import[0]` and so on. */
export function namesImports(layer: Layer): boolean {
  return (layer.find(IMPORT_KEY, "VERANO_IMPORT") ?? layer.find(`${IMPORT_KEY}[0]`, "")) !== undefined;
}

/** Splits a value of `verano.import`, whose placeholders are expanded. An item with no path imports nothing. */
export function importsIn(value: string): ImportItem[] {
  return splitList(value)
    .map((item) => {
      const optional = item.startsWith(OPTIONAL);
      return { path: optional ? item.slice(OPTIONAL.length).trim() : item, optional };
    })
    .filter(({ path }) => path !== "");
}

/** Whether this is `app.properties`, or the like of some profile. */
export function isAppFile(path: string): boolean {
  return /^app(?:-[^/]+)?\.properties$/.test(path);
}

/** An import's path in its shortest form, with `/` between the parts. */
export function nameInside(path: string): string {
  return normalize(path).replaceAll(sep, "/");
}

/** The paths inside the resources folder that a value of `verano.import`, as it is written, gives with no placeholder. */
export function namedInside(written: string): string[] {
  return importsIn(withoutPlaceholders(written))
    .filter(({ path }) => !path.includes("\0") && !isAbsolute(path))
    .map(({ path }) => nameInside(path))
    .filter((name) => !name.startsWith("../"));
}

const INNERMOST_PLACEHOLDER = /\$\{[^{}]*\}/;

/** The value with a zero character in the place of each placeholder. */
export function withoutPlaceholders(written: string): string {
  let value = written;
  // The default of a placeholder may hold commas, and other placeholders.
  while (INNERMOST_PLACEHOLDER.test(value)) value = value.split(INNERMOST_PLACEHOLDER).join("\0");
  return value;
}

import { extname, isAbsolute, join, normalize, sep } from "node:path";
import { quoted } from "../../errors/naming.js";
import { VeranoError } from "../../errors/verano-error.js";
import { MissingFileError } from "../../files/disk.js";
import { parseJson } from "../../files/json-format.js";
import type { ParsedFile } from "../../files/parsed-file.js";
import { parseProperties } from "../../files/properties-format.js";
import { parseSecrets } from "../../files/secrets-format.js";
import { parseYaml } from "../../files/yaml-format.js";
import { FileLayer } from "../layers/file-layer.js";
import type { Layer, Setting } from "../layers/layer.js";
import { Placeholders } from "../layers/placeholders.js";
import { NamedLayer } from "../layers/named-layer.js";
import { DotenvLayer, EnvironmentLayer } from "../layers/variable-layers.js";
import { IMPORT_KEY, STEERING_KEYS } from "../model/steering-keys.js";
import { variableName } from "../model/variable-names.js";
import { importsIn, isAppFile, namedInside, nameInside, namesImports } from "./import-list.js";
import { locate, type ResourcesFolder } from "./resources-folder.js";
import type { LoadState } from "./source.js";

const MOST_IMPORTS = 100;

/** The layers of `app` with the imported ones among them, from low to high, and what those were read from. */
export interface Imported {
  readonly layers: readonly Layer[];
  readonly inputs: readonly unknown[];
  readonly paths: readonly string[];
}

/**
 * Reads what `verano.import` lists. `own` are the other layers, of which the first `properties` are .properties files.
 * An edit that is refused because a new import is missing or malformed is tried again when that file changes.
 */
export function withImports(
  own: readonly Layer[],
  properties: number,
  folder: ResourcesFolder,
  { files, onFault }: LoadState,
): Imported {
  const { namer, origin, list, written } = listOf(own, onFault);
  const items = importsIn(list);
  if (items.length > MOST_IMPORTS) {
    throw new VeranoError(
      "BAD_FILE",
      `${origin}: ${IMPORT_KEY} lists more than ${MOST_IMPORTS} paths, the limit. Join some files.`,
    );
  }
  // A stand-in answers for what it holds, and for what it would hold if the file existed.
  const shared = new Set(
    files.standIn && [...files.standIn.names(), ...(namer < properties ? namedInside(written) : [])],
  );
  const { prefix } = own.find((layer) => layer instanceof EnvironmentLayer)!;
  const imported: Layer[] = [];
  const inputs: unknown[] = [];
  const paths: string[] = [];
  for (const { path: name, optional } of items) {
    const format = formatOf(name);
    const inside = nameInside(name);
    const place = isAbsolute(name)
      ? locate(name)
      : shared.has(inside) || isAppFile(inside)
        ? folder.sharedFile(inside)
        : folder.file(name);
    const location = format === parseSecrets ? { path: join(place.path, sep), shown: place.shown } : place;
    const [shown, suffix] = [files.shown(location), files.suffix(location)];
    const parsed = files.parse(location, format);
    if (files.isLocal(location)) paths.push(location.path);
    inputs.push(location.path, parsed);
    if (parsed) {
      refuseSteering(parsed, files.isLocal(location) ? shown : inside, suffix);
      const file = normalize(name);
      imported.push(format === parseSecrets ? folderLayer(parsed, file, prefix) : new FileLayer(parsed, file, suffix));
    } else if (!optional) {
      const remedy = `Create it, correct the path, or write ${quoted(`optional:${name}`)}.`;
      const fault = new MissingFileError(
        location.path,
        `${shown} is missing, but ${IMPORT_KEY} (${origin}) lists it. ${remedy}`,
      );
      if (!onFault) throw fault;
      onFault(fault);
    }
  }
  const above = namer < properties || own[namer] instanceof DotenvLayer ? namer + 1 : properties;
  return { layers: [...own.slice(0, above), ...imported, ...own.slice(above)], inputs, paths };
}

function folderLayer(parsed: ParsedFile, folder: string, prefix: string): Layer {
  const origin = (name: string): string => join(folder, parsed.entries.get(name)!.file!);
  return new NamedLayer(parsed, { source: "secrets", isSecret: true, origin }, prefix);
}

/** The list of the highest layer that has one, whether as one value or as `verano.import[0]` and so on. */
function listOf(
  layers: readonly Layer[],
  onFault: LoadState["onFault"],
): { namer: number; origin: string; list: string; written: string } {
  const settingIn = (layer: Layer, key: string): Setting | undefined => layer.find(key, variableName(key));
  const highest = [...layers].reverse();
  const layer = highest.find(namesImports)!;
  const keys = settingIn(layer, IMPORT_KEY)
    ? [IMPORT_KEY]
    : [...layer.keys()].filter((key) => key.startsWith(`${IMPORT_KEY}[`));
  keys.sort((a, b) => a.length - b.length || (a < b ? -1 : 1));

  const environment = layers.find((layer) => layer instanceof EnvironmentLayer);
  const find = (name: string): Setting | undefined => {
    for (const layer of highest) {
      const setting = settingIn(layer, name);
      if (setting) return setting;
    }
    return environment?.settingNamed(name);
  };
  const lookup = { find, lastResort: () => undefined, keys: () => layers.flatMap((layer) => [...layer.keys()]) };
  const placeholders = new Placeholders(lookup, (fault) => {
    const explained = new VeranoError(
      fault.code,
      `${fault.message} The placeholders of ${IMPORT_KEY} cannot use what is imported.`,
    );
    if (!onFault) throw explained;
    onFault(explained);
  });
  const list = keys.map((key) => placeholders.expand(key)?.value ?? "").join(",");
  const written = keys.map((key) => find(key)!.value).join(",");
  return { namer: layers.indexOf(layer), origin: find(keys[0]!)!.origin, list, written };
}

/** Whatever has no known extension is a folder. */
export function formatOf(name: string): typeof parseProperties {
  const extension = /[\\/]$/.test(name) ? "" : extname(name).toLowerCase();
  if (extension === ".properties") return parseProperties;
  if (extension === ".yaml" || extension === ".yml") return parseYaml;
  return extension === ".json" ? parseJson : parseSecrets;
}

export function refuseSteering({ entries }: ParsedFile, shown: string, suffix: string): void {
  for (const [key, { line, file }] of entries) {
    const steering = /^verano/i.test(key) && STEERING_KEYS.get(variableName(key.replace(/\[\d+\]$/, "")));
    if (!steering) continue;
    const place = file === undefined ? `${shown}:${line}${suffix}` : join(shown, file);
    throw new VeranoError("BAD_FILE", `${place}: An import cannot set ${steering}. Move it to app.properties.`);
  }
}

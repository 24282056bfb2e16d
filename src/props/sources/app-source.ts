import { basename, dirname, join } from "node:path";
import { badArgument, requireRecord, requireText } from "../../errors/arguments.js";
import { checkOptions } from "../../errors/option-rules.js";
import { parseDotenv } from "../../files/dotenv-format.js";
import type { ParsedFile } from "../../files/parsed-file.js";
import { readPipes } from "../../files/pipes.js";
import { parseProperties } from "../../files/properties-format.js";
import { APP_RULES, type AppPropsOptions } from "./app-options.js";
import { commandLine } from "../layers/command-line.js";
import { expandDotenvs } from "../layers/dotenv-expansion.js";
import { FileLayer } from "../layers/file-layer.js";
import type { Layer } from "../layers/layer.js";
import { LayeredTable } from "../layers/layered-table.js";
import { namesImports } from "./import-list.js";
import { withImports } from "./imports.js";
import { profilesIn } from "./profiles.js";
import { RemoteSource } from "./remote/remote-source.js";
import { locate, pathOf, ResourcesFolder, type FileLocation } from "./resources-folder.js";
import { hasInputs, type LoadResult, type LoadState, type Remotes, type Source } from "./source.js";
import { DotenvLayer, EnvironmentLayer } from "../layers/variable-layers.js";
import { isSystemVariable, variableName } from "../model/variable-names.js";

type Found = readonly [FileLocation, ParsedFile];

const VIRTUALENV_WARNING =
  ".env in the working directory is a folder, perhaps a Python virtualenv, so it is skipped. " +
  "To end this warning, rename it (to .venv, say).";

/** The layers of the `app` namespace. */
export class AppSource implements Source {
  readonly folder: ResourcesFolder;
  readonly #commandLine: Layer;
  readonly #env: NonNullable<AppPropsOptions["env"]>;
  /** The prefix of variable names, including its closing underscore. It is empty if there is none. */
  readonly #prefix: string;
  readonly #profiles: readonly string[];
  readonly #propertiesFiles: readonly FileLocation[];
  readonly #dotenvFiles: readonly FileLocation[];
  readonly #remotes: readonly RemoteSource[];
  readonly #workingDotenv = locate(".env").path;

  constructor(args: readonly string[], options: AppPropsOptions) {
    checkOptions("AppProps", options, APP_RULES);
    const { resources, env = process.env, envPrefix = "", layers = [] } = options;
    const folder = resources === undefined ? undefined : pathOf('The option "resources"', resources);
    requireRecord('The option "env"', env);
    requireText('The option "envPrefix"', envPrefix);
    this.#commandLine = commandLine(args);
    this.#env = env;
    this.#remotes = Array.from(layers, requireRemote);
    this.#prefix = envPrefix === "" ? "" : variableName(envPrefix).replace(/_?$/, "_");
    const option = (key: string): string | undefined => this.#commandLine.find(key, "")?.value;
    this.#profiles = profilesIn(option("profile") ?? env.VERANO_PROFILE);
    this.folder = new ResourcesFolder(
      ["--resources", option("resources")],
      ["VERANO_RESOURCES", env.VERANO_RESOURCES],
      ['the option "resources"', folder],
    );
    this.#propertiesFiles = ["app", ...this.#profiles.map((profile) => `app-${profile}`)].map((name) =>
      this.folder.sharedFile(`${name}.properties`),
    );
    this.#dotenvFiles = [".env", ...this.#profiles.map((profile) => `.env.${profile}`)].flatMap((name) => {
      const [here, there] = [locate(name), this.folder.file(name)];
      return here.path === there.path ? [here] : [here, there];
    });
  }

  profiles(): readonly string[] {
    return this.#profiles;
  }

  load(loading: LoadState, previous: LoadResult | undefined): LoadResult {
    const { files, onFault } = loading;
    this.folder.verify(files.standIn);
    // A swap must not wait for a writer, so a pipe that appears later is refused like any other.
    if (previous === undefined) readPipes(this.#dotenvFiles.map(({ path }) => path));
    const found = (locations: readonly FileLocation[], format: typeof parseDotenv): Found[] =>
      locations.flatMap((location): Found[] => {
        const parsed =
          location.path === this.#workingDotenv
            ? files.parseUnlessFolder(location, format, VIRTUALENV_WARNING)
            : files.parse(location, format);
        return parsed ? [[location, parsed]] : [];
      });
    const properties = found(this.#propertiesFiles, parseProperties);
    const dotenvs = found(this.#dotenvFiles, parseDotenv);
    const variables = Object.entries(this.#env);
    const dotenvLayers = dotenvs.map(
      ([location, parsed]) => new DotenvLayer(parsed, dotenvName(location, dotenvs), this.#prefix),
    );
    const remotes = this.#remotesIn(loading);
    const written = [
      ...properties.map(([location, parsed]) => new FileLayer(parsed, basename(location.path), files.suffix(location))),
      ...Array.from(remotes, ([source, values]) => source.layer(values, this.#prefix)),
      ...dotenvLayers,
      new EnvironmentLayer(variables, this.#prefix, dotenvLayers),
      this.#commandLine,
    ];
    const hasVariables = dotenvs.some(([, { assignments }]) => assignments);
    const { layers, warnings } = hasVariables ? expandDotenvs(written, onFault) : { layers: written, warnings: [] };
    const imported = layers.some(namesImports)
      ? withImports(layers, properties.length, this.folder, loading)
      : undefined;
    const inputs = [
      this,
      files.standIn,
      JSON.stringify(variables),
      ...[...properties, ...dotenvs].flat(),
      ...remotes.values(),
      ...(imported?.inputs ?? []),
    ];
    if (hasInputs(previous, inputs)) return previous;
    const shown = this.#propertiesFiles.map((file) => files.shown(file)).join(" or ");
    const local = [...this.#propertiesFiles, ...this.#dotenvFiles].filter((file) => files.isLocal(file));
    return {
      table: new LayeredTable(imported?.layers ?? layers, (key) => this.#advice(key, shown), onFault),
      warnings,
      inputs,
      folder: this.folder,
      remotes,
      paths: local.map(({ path }) => path).concat(imported?.paths ?? []),
    };
  }

  /** A closure in `load` would let the table keep `loading` alive, and through it every earlier snapshot. */
  #remotesIn({ remotes }: LoadState): Remotes {
    return new Map(this.#remotes.map((source) => [source, remotes?.get(source) ?? source.latest()]));
  }

  #advice(key: string, files: string): string {
    const variable = this.#prefix + variableName(key);
    const environment = isSystemVariable(variable) ? "" : `, as ${variable} in the environment or .env,`;
    return `Set it in ${files}${environment} or with --${key}=… on the command line.`;
  }
}

function requireRemote(layer: unknown): RemoteSource {
  if (layer instanceof RemoteSource) return layer;
  throw badArgument('Each item of the option "layers"', "what await remoteProps(name, load) gives", layer);
}

/**
 * The name of a `.env` file as origins show it. If both the working directory and the resources folder have a file of
 * this name, the second is shown with its folder.
 */
function dotenvName({ path }: FileLocation, all: readonly Found[]): string {
  const name = basename(path);
  const [first] = all.find(([other]) => basename(other.path) === name)!;
  return first.path === path ? name : join(basename(dirname(path)), name);
}

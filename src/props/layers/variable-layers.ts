import type { ParsedFile } from "../../files/parsed-file.js";
import type { Layer, Setting } from "./layer.js";
import { serviceLinks, type ServiceLinks } from "../model/service-links.js";
import type { SourceKind } from "../model/source-kind.js";
import { STEERING_KEYS } from "../model/steering-keys.js";
import { flattened, isSystemVariable, isVariableName } from "../model/variable-names.js";

const IGNORES_CASE = process.platform === "win32";

type Variables = ReadonlyMap<string, Pick<Setting, "value" | "secret">>;

/** A layer of variables, in which `DB_URL` gives the value of the key `db.url`. */
export abstract class VariableLayer implements Layer {
  protected abstract readonly source: SourceKind;
  readonly #entries: Variables;
  /** From the variable name of a key to the name as written, which has the prefix and may nest with `__`. */
  readonly #written = new Map<string, string>();
  /** What begins the name of each variable, with its closing underscore; or the empty text. */
  readonly prefix: string;

  constructor(entries: Variables, prefix: string, maps: (name: string) => boolean) {
    this.#entries = entries;
    this.prefix = prefix;
    for (const name of entries.keys()) {
      if (!name.startsWith(prefix) || !isVariableName(name) || !maps(name)) continue;
      const variable = name.slice(prefix.length);
      const flat = flattened(variable);
      if (flat === variable || !this.#written.has(flat)) this.#written.set(flat, name);
    }
  }

  abstract keys(): Iterable<string>;
  protected abstract originOf(name: string): string;
  /** Whether a variable whose name is exactly the key, with no conversion, gives the key's value. */
  protected abstract matchesExactName(key: string): boolean;

  find(key: string, variable: string): Setting | undefined {
    const own = this.#entries.has(key) && this.matchesExactName(key);
    const name = own ? key : STEERING_KEYS.has(variable) ? variable : this.#written.get(flattened(variable));
    return name === undefined ? undefined : this.settingOf(name);
  }

  /** What is set under this name, as it is written. */
  protected settingOf(name: string): Setting | undefined {
    const entry = this.#entries.get(name);
    return (
      entry && {
        value: entry.value,
        source: this.source,
        origin: this.originOf(name),
        ...(entry.secret && { secret: true }),
      }
    );
  }

  /** The variables that map to keys, without the prefix. */
  *variables(): Iterable<string> {
    for (const name of this.#written.values()) yield name.slice(this.prefix.length);
  }

  /** Whether the name, as written, is that of a variable which maps to a key. */
  maps(name: string): boolean {
    return (
      name.startsWith(this.prefix) &&
      this.#entries.has(name) &&
      this.#written.has(flattened(name.slice(this.prefix.length)))
    );
  }

  *contents(): Iterable<readonly [string, string]> {
    for (const [name, { value }] of this.#entries) yield [name, value];
  }

  /** The variable of exactly this name, whatever the prefix. */
  named(name: string): string | undefined {
    return this.#entries.get(name)?.value;
  }

  hasSameValues(other: VariableLayer): boolean {
    if (this === other) return true;
    if (this.prefix !== other.prefix || this.#entries.size !== other.#entries.size) return false;
    for (const [name, { value }] of this.#entries) if (other.#entries.get(name)?.value !== value) return false;
    return true;
  }
}

/**
 * A `.env` file. The user wrote every line of it, so even a system name such as `USER` maps to a key. Each name is also
 * a key exactly as it is written.
 */
export class DotenvLayer extends VariableLayer {
  protected readonly source = "dotenv";
  readonly #parsed: ParsedFile;
  readonly #file: string;
  #hidden: readonly (readonly [string, string])[] = [];

  constructor(parsed: ParsedFile, file: string, prefix: string) {
    super(parsed.entries, prefix, () => true);
    this.#parsed = parsed;
    this.#file = file;
  }

  get parsed(): ParsedFile {
    return this.#parsed;
  }

  get file(): string {
    return this.#file;
  }

  /** The same file with other values. `hidden` are further names and values that redaction must know. */
  withEntries(entries: ParsedFile["entries"], hidden: readonly (readonly [string, string])[]): DotenvLayer {
    const layer = new DotenvLayer({ entries, warnings: [] }, this.#file, this.prefix);
    layer.#hidden = hidden;
    return layer;
  }

  keys(): Iterable<string> {
    return this.#parsed.entries.keys();
  }

  override *contents(): Iterable<readonly [string, string]> {
    yield* super.contents();
    yield* this.#hidden;
  }

  protected originOf(name: string): string {
    return `${this.#file}:${this.#parsed.entries.get(name)!.line}`;
  }

  protected matchesExactName(): boolean {
    return true;
  }
}

/** A copy of the environment. It lists no keys, and system variables such as `PATH` map to no key. */
export class EnvironmentLayer extends VariableLayer {
  protected readonly source = "environment";
  /** Kubernetes' service links, which belong below every other layer. */
  readonly linkLayer: VariableLayer | undefined;
  readonly #links: ServiceLinks;
  readonly #prefixed: boolean;
  readonly #dotenvs: readonly DotenvLayer[];

  constructor(
    variables: Iterable<readonly [string, string | undefined]>,
    prefix: string,
    dotenvs: readonly DotenvLayer[],
  ) {
    const entries = new Map<string, { value: string }>();
    for (const [name, value] of variables) {
      if (value !== undefined) entries.set(IGNORES_CASE ? name.toUpperCase() : name, { value: String(value) });
    }
    const links = serviceLinks(entries);
    super(entries, prefix, (name) => !links.all.has(name) && (prefix !== "" || !isSystemVariable(name)));
    this.#links = links;
    const wellNamed = [...links.all].filter((name) => entries.has(name) && !links.misnamed.has(name));
    if (wellNamed.length > 0) {
      this.linkLayer = new ServiceLinkLayer(new Map(wellNamed.map((name) => [name, entries.get(name)!])), prefix);
    }
    this.#prefixed = prefix !== "";
    this.#dotenvs = dotenvs;
  }

  keys(): Iterable<string> {
    return [];
  }

  override named(name: string): string | undefined {
    const written = IGNORES_CASE ? name.toUpperCase() : name;
    return this.#links.misnamed.has(written) ? undefined : super.named(written);
  }

  /** The variable of exactly this name, as a placeholder gets it: even a system variable, or one without the prefix. */
  settingNamed(name: string): Setting | undefined {
    const value = this.named(name);
    return value === undefined ? undefined : { value, source: this.source, origin: this.originOf(name) };
  }

  /** A link such as `REDIS_PORT=tcp://…`, which counts as not set except to a placeholder that has no default. */
  misnamedLink(name: string): string | undefined {
    return this.#links.misnamed.has(name) ? super.named(name) : undefined;
  }

  protected originOf(name: string): string {
    return `env ${name}`;
  }

  /**
   * With a prefix, variables that lack it are ignored. The exception is a name that a `.env` file also sets, because
   * the environment must always override those files.
   */
  protected matchesExactName(key: string): boolean {
    if (isSystemVariable(key) || this.#links.all.has(key)) return false;
    return !this.#prefixed || this.#dotenvs.some((file) => file.named(key) !== undefined);
  }
}

/** Variables such as `REDIS_SERVICE_HOST`. They serve a key that nothing else sets. */
class ServiceLinkLayer extends VariableLayer {
  protected readonly source = "environment";
  readonly #prefixed: boolean;

  constructor(entries: Variables, prefix: string) {
    super(entries, prefix, () => true);
    this.#prefixed = prefix !== "";
  }

  keys(): Iterable<string> {
    return [];
  }

  protected originOf(name: string): string {
    return `env ${name}`;
  }

  protected matchesExactName(): boolean {
    return !this.#prefixed;
  }
}

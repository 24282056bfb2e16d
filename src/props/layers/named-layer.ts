import type { ParsedFile } from "../../files/parsed-file.js";
import type { SourceKind } from "../model/source-kind.js";
import { STEERING_KEYS } from "../model/steering-keys.js";
import { flattened, isSystemVariable, variableName } from "../model/variable-names.js";
import type { Setting } from "./layer.js";
import { VariableLayer } from "./variable-layers.js";

/** Where the values of a `NamedLayer` come from. */
export interface Store {
  readonly source: SourceKind;
  readonly isSecret: boolean;
  origin(name: string): string;
}

/**
 * A folder of secrets, or a remote source. A key is served by the value of its own name, else by that of its variable,
 * else by one in any spelling.
 */
export class NamedLayer extends VariableLayer {
  readonly tree: ParsedFile | undefined;
  protected readonly source: SourceKind;
  readonly #entries: ParsedFile["entries"];
  readonly #store: Store;
  /** The names as they are written, by their common names, both with the prefix and without it. */
  readonly #spelled = new Map<string, string>();
  readonly #variables: string[] = [];

  constructor(parsed: ParsedFile, store: Store, prefix: string) {
    const { entries } = parsed;
    super(entries, "", () => true);
    this.tree = parsed.emptyMaps && parsed;
    this.source = store.source;
    this.#entries = entries;
    this.#store = store;
    for (const name of [...entries.keys()].sort()) {
      const full = variableName(name);
      const short = prefix !== "" && full.startsWith(prefix) ? full.slice(prefix.length).replace(/^_+/, "") : full;
      for (const variable of new Set([full, short])) {
        if (!this.#spelled.has(flattened(variable))) this.#spelled.set(flattened(variable), name);
        // A name with dots says how it nests, so `bind` takes it as a key.
        if (variable !== full || !name.includes(".")) this.#variables.push(variable);
      }
      // The prefix `db` does not match the key `Db.Password`, but it matches this variable, which nests alike.
      if (/(?:^|\.)[A-Z][^.]*\./.test(name)) this.#variables.push(name.split(".").map(variableName).join("__"));
    }
  }

  override find(key: string, variable: string): Setting | undefined {
    const setting = super.find(key, variable) ?? this.#inAnySpelling(key, variable);
    return setting && this.#store.isSecret ? { ...setting, secret: true } : setting;
  }

  override variables(): Iterable<string> {
    return this.#variables;
  }

  override maps(name: string): boolean {
    return super.maps(name) || (name.includes("__") && !name.includes(".") && this.#entries.has(name));
  }

  keys(): Iterable<string> {
    return this.#entries.keys();
  }

  *secrets(): Iterable<string> {
    if (this.#store.isSecret) for (const { value } of this.#entries.values()) yield value;
  }

  protected originOf(name: string): string {
    return this.#store.origin(name);
  }

  protected matchesExactName(): boolean {
    return true;
  }

  #inAnySpelling(key: string, variable: string): Setting | undefined {
    // `${USER}` means the system's variable, even if there is a value named `user`.
    if (STEERING_KEYS.has(variable) || isSystemVariable(key)) return undefined;
    const name = this.#spelled.get(flattened(variable));
    return name === undefined ? undefined : this.settingOf(name);
  }
}

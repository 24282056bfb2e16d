import { join } from "node:path";
import type { ParsedFile } from "../../files/parsed-file.js";
import { STEERING_KEYS } from "../model/steering-keys.js";
import { flattened, isSystemVariable, variableName } from "../model/variable-names.js";
import type { Setting } from "./layer.js";
import { VariableLayer } from "./variable-layers.js";

/** A folder of secrets. A key is served by the file of its own name, else by that of its variable, else by any spelling. */
export class SecretsLayer extends VariableLayer {
  protected readonly source = "secrets";
  readonly #entries: ParsedFile["entries"];
  readonly #folder: string;
  /** The names as they are written, by their common names, both with the prefix and without it. */
  readonly #spelled = new Map<string, string>();
  readonly #variables: string[] = [];

  constructor({ entries }: ParsedFile, folder: string, prefix: string) {
    super(entries, "", () => true);
    this.#entries = entries;
    this.#folder = folder;
    for (const name of [...entries.keys()].sort()) {
      const full = variableName(name);
      const short = prefix !== "" && full.startsWith(prefix) ? full.slice(prefix.length).replace(/^_+/, "") : full;
      for (const variable of new Set([full, short])) {
        if (!this.#spelled.has(flattened(variable))) this.#spelled.set(flattened(variable), name);
        // A name with dots says how it nests, so `bind` takes it as a key.
        if (variable !== full || !name.includes(".")) this.#variables.push(variable);
      }
    }
  }

  override find(key: string, variable: string): Setting | undefined {
    const setting = super.find(key, variable) ?? this.#inAnySpelling(key, variable);
    return setting && { ...setting, secret: true };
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
    for (const { value } of this.#entries.values()) yield value;
  }

  protected originOf(name: string): string {
    return join(this.#folder, this.#entries.get(name)!.file!);
  }

  protected matchesExactName(): boolean {
    return true;
  }

  #inAnySpelling(key: string, variable: string): Setting | undefined {
    // `${USER}` means the system's variable, even if there is a file `user`.
    if (STEERING_KEYS.has(variable) || isSystemVariable(key)) return undefined;
    const name = this.#spelled.get(flattened(variable));
    return name === undefined ? undefined : this.settingOf(name);
  }
}

import { join } from "node:path";
import type { ParsedFile } from "../../files/parsed-file.js";
import type { Setting } from "./layer.js";
import { VariableLayer } from "./variable-layers.js";

/** A folder of secrets. A file is named as its key is, or as the key's variable without a prefix. */
export class SecretsLayer extends VariableLayer {
  protected readonly source = "secrets";
  readonly #entries: ParsedFile["entries"];
  readonly #folder: string;
  readonly #prefix: string;

  constructor({ entries }: ParsedFile, folder: string, prefix: string) {
    super(entries, "", () => true);
    this.#prefix = prefix;
    this.#entries = entries;
    this.#folder = folder;
  }

  override find(key: string, variable: string): Setting | undefined {
    const setting = super.find(key, variable);
    return setting && { ...setting, secret: true };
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
}

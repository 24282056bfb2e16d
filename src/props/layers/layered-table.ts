import type { VeranoError } from "../../errors/verano-error.js";
import type { Layer, Setting } from "./layer.js";
import { nestedKeys } from "./nested-keys.js";
import { hasPlaceholders, Placeholders } from "./placeholders.js";
import type { SourceKind } from "../model/source-kind.js";
import type { NestedKey, Table } from "../model/table.js";
import { TreeForms } from "./tree-forms.js";
import { EnvironmentLayer, VariableLayer } from "./variable-layers.js";
import { variableName } from "../model/variable-names.js";

/** A stack of layers. A key takes its value from the highest layer that has it. */
export class LayeredTable implements Table {
  /** From high to low. */
  readonly #layers: readonly Layer[];
  readonly #topRank: number;
  readonly #variableLayers: readonly VariableLayer[];
  readonly #forms: TreeForms;
  readonly #values = new Map<string, string>();
  readonly #holdingSecrets = new Set<string>();
  #secretDefaults: readonly (readonly [string, string])[] = [];
  readonly #advice: (key: string) => string;

  /** The layers go from low to high. If `onFault` returns, a value with a faulty placeholder stays as written. */
  constructor(
    layers: readonly Layer[],
    advice: (key: string) => string,
    onFault: (fault: VeranoError) => void = raise,
  ) {
    const links = layers.find((layer) => layer instanceof EnvironmentLayer)?.linkLayer;
    this.#layers = [...layers].reverse().concat(links ?? []);
    this.#topRank = layers.length - 1;
    this.#variableLayers = this.#layers.filter((layer) => layer instanceof VariableLayer);
    this.#forms = new TreeForms(layers);
    this.#advice = advice;
    const unexpanded: string[] = [];
    for (const layer of layers) {
      for (const key of layer.keys()) {
        if (this.#values.has(key)) continue;
        const setting = this.#find(key)!;
        this.#values.set(key, setting.value);
        if (hasPlaceholders(setting)) unexpanded.push(key);
      }
    }
    if (unexpanded.length > 0) this.#expand(unexpanded, onFault);
  }

  get(key: string): string | undefined {
    return this.#values.get(key) ?? this.#find(key)?.value;
  }

  keys(): Iterable<string> {
    return this.#values.keys();
  }

  origin(key: string): string | undefined {
    return this.#find(key)?.origin;
  }

  source(key: string): SourceKind | undefined {
    return this.#find(key)?.source;
  }

  rank(key: string): number | undefined {
    const variable = this.#variableLayers.length > 0 ? variableName(key) : "";
    const index = this.#layers.findIndex((layer) => layer.find(key, variable));
    return index < 0 ? undefined : this.#topRank - index;
  }

  /** What each layer says about the key, as written, from the one that wins downwards. */
  settings(key: string): Setting[] {
    const variable = variableName(key);
    return this.#layers.flatMap((layer) => layer.find(key, variable) ?? []);
  }

  below(prefix: string): readonly NestedKey[] {
    const variables = new Set(this.#variableLayers.flatMap((layer) => [...layer.variables()]));
    // A `.env` file lists its variables as keys too, and they must not be bound twice.
    const keys = [...this.keys()].filter((key) => !this.#variableLayers.some((layer) => layer.maps(key)));
    const empties = keys.filter((key) => this.#values.get(key) === "");
    return this.#forms.complete(prefix, nestedKeys(prefix, keys, [...variables].sort(), empties));
  }

  /** The variables that map to keys, without `prefix`, from the highest layer down. */
  *variables(): Iterable<{ readonly name: string; readonly prefix: string; readonly setting: Setting }> {
    for (const layer of this.#variableLayers) {
      for (const name of layer.variables()) {
        const setting = layer.find("", name);
        if (setting) yield { name, prefix: layer.prefix, setting };
      }
    }
  }

  advice(key: string): string {
    return this.#advice(key);
  }

  holdsSecret(key: string): boolean {
    return this.#holdingSecrets.has(key) || this.settings(key).some(({ secret }) => secret);
  }

  *secrets(): Iterable<string> {
    for (const layer of this.#layers) yield* layer.secrets?.() ?? [];
  }

  *hiddenEntries(): Iterable<readonly [string, string]> {
    for (const layer of this.#layers) yield* layer.contents();
    yield* this.#secretDefaults;
  }

  /** Whether every key that neither table lists has the same value in both. */
  hasSameVariables(other: LayeredTable): boolean {
    const theirs = other.#variableLayers;
    return (
      this.#variableLayers.length === theirs.length &&
      this.#variableLayers.every((layer, i) => layer.hasSameValues(theirs[i]!))
    );
  }

  /** Whether the same keys and values would bind alike in both tables. */
  hasSameForms(other: LayeredTable): boolean {
    return this.#forms.equals(other.#forms);
  }

  #find(key: string): Setting | undefined {
    const variable = this.#variableLayers.length > 0 ? variableName(key) : "";
    for (const layer of this.#layers) {
      const setting = layer.find(key, variable);
      if (setting) return setting;
    }
    return undefined;
  }

  #expand(keys: readonly string[], onFault: (fault: VeranoError) => void): void {
    const environment = this.#variableLayers.find((layer) => layer instanceof EnvironmentLayer);
    const placeholders = new Placeholders(
      {
        find: (name) => this.#find(name) ?? environment?.settingNamed(name),
        lastResort: (name) => environment?.misnamedLink(name),
        keys: () => this.keys(),
      },
      onFault,
    );
    for (const key of keys) {
      const expanded = placeholders.expand(key);
      if (expanded) this.#values.set(key, expanded.value);
      if (!expanded || expanded.secret) this.#holdingSecrets.add(key);
    }
    this.#secretDefaults = placeholders.secretDefaults;
  }
}

function raise(fault: VeranoError): never {
  throw fault;
}

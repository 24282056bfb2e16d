import { mayNameSecret, surelyNamesSecret, wordsOf } from "./secret-names.js";

const OPTION = /^--?([A-Za-z][\w.-]*)$/;
const LONGEST_LABEL = 200;

/**
 * The values that a neighbour names as secrets: the `value` beside `name: DB_PASSWORD`, and the item of a list that
 * follows `--password`. A key may come several times, once for each layer or file.
 */
export class Labels {
  /** By the words of the value's key, so that a variable finds the label that a file gave. */
  readonly #labels = new Map<string, string>();

  constructor(entries: Iterable<readonly [string, string]>) {
    for (const [key, value] of entries) {
      if (value.length > LONGEST_LABEL) continue;
      const option = OPTION.exec(value)?.[1];
      if (option !== undefined && /\d\]?$/.test(key)) this.#add(key, option, (index) => String(Number(index) + 1));
      else if (/(?:^|[._])(?:name|key)$/i.test(key) && /^[\w.-]+$/.test(value)) this.#add(key, value, () => "VALUE");
    }
  }

  /** The name that a neighbour gives to the key's value, if it may be that of a secret. */
  of(key: string, value = ""): string | undefined {
    // An option that another one follows has no value.
    if (this.#labels.size === 0 || /^--[a-z][a-z-]*(?:=|$)/.test(value)) return undefined;
    return this.#labels.get(wordsOf(key).join("_"));
  }

  #add(key: string, label: string, neighbour: (lastWord: string) => string): void {
    if (!mayNameSecret(label)) return;
    const words = wordsOf(key);
    const place = [...words.slice(0, -1), neighbour(words.at(-1)!)].join("_");
    if (!this.#labels.has(place) || surelyNamesSecret(label)) this.#labels.set(place, label);
  }
}

/** The keys that may hold the label of a key's value. */
export function neighboursOf(key: string): string[] {
  const [, start, index] = /^(.*)\[(\d+)\]$/.exec(key) ?? [];
  if (index !== undefined) return [`${start}[${Number(index) - 1}]`];
  return key.endsWith(".value") ? ["name", "key"].map((field) => key.replace(/value$/, field)) : [];
}

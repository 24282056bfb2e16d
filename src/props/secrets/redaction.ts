import { letterPattern } from "../../files/letters.js";
import type { Table } from "../model/table.js";
import { isSystemVariable } from "../model/variable-names.js";
import { clearSecrets, masked } from "./clear-secrets.js";
import { Labels } from "./labels.js";
import { entriesOf, OrdinaryWords } from "./ordinary-words.js";
import type { Span } from "./secret-forms.js";
import { memoryOf } from "./secret-memory.js";
import { isSecretByName } from "./secret-names.js";
import { textsOfMadeSecrets } from "./secret.js";

export { MASK } from "./secret.js";
export { looksSecret } from "./secret-names.js";

const wordCharacter = letterPattern("[ALNUM]");
const SHORTEST_WORD = 3;
const SHORTEST_ANYWHERE = 6;
const labelsOfTables = new WeakMap<Table, Labels>();

/** Whether no part of the key's value may be shown. */
export function isSecret(table: Table, key: string): boolean {
  const value = table.get(key) ?? "";
  return value !== "" && (isSecretByName(key, value) || isMarkedSecret(table, key));
}

/** Whether the key is secret for a reason that its name and value do not show. */
export function isMarkedSecret(table: Table, key: string): boolean {
  return table.holdsSecret?.(key) === true || memoryOf(table)?.keys.has(key) === true || isLabelled(table, key);
}

function isLabelled(table: Table, key: string): boolean {
  const labels = labelsOfTables.get(table) ?? new Labels(entriesOf(table));
  labelsOfTables.set(table, labels);
  const value = table.get(key) ?? "";
  const label = labels.of(key, value);
  return label !== undefined && isSecretByName(label, value);
}

/** Masks, in any text, the secrets of some tables and whatever has the form of a secret. */
export class Redaction {
  readonly #tables: readonly Table[];
  readonly #secrets = new Set<string>();
  readonly #ordinary: OrdinaryWords;

  constructor(tables: Iterable<Table>) {
    this.#tables = [...tables];
    this.#ordinary = new OrdinaryWords(this.#tables);
    for (const table of this.#tables) {
      for (const secret of [...(table.secrets?.() ?? [])].flatMap(spellingsOf)) this.#secrets.add(secret);
      const entries = [...entriesOf(table)].filter(([name]) => !isSystemVariable(name));
      const labels = new Labels(entries);
      for (const [name, value] of entries) {
        const label = labels.of(name, value);
        for (const secret of secretsIn(name, value)) this.#secrets.add(secret);
        if (label !== undefined) for (const secret of secretsIn(label, value)) this.#secrets.add(secret);
      }
    }
  }

  /** The secrets that only one of the two has. */
  differences(other: Redaction): string[] {
    return [...this.#secrets, ...other.#secrets].filter(
      (secret) => this.#secrets.has(secret) !== other.#secrets.has(secret),
    );
  }

  apply(text: string, moreSecrets: readonly string[] = []): string {
    const memories = new Set(this.#tables.map(memoryOf));
    const read = [...memories].flatMap((memory) => memory?.values.all() ?? []).flatMap(spellingsOf);
    const made = textsOfMadeSecrets().flatMap(spellingsOf);
    // All matches are found before any is replaced, so that two overlapping secrets are both masked in full.
    const spans = clearSecrets("", text);
    for (const secrets of [this.#secrets, moreSecrets, read, made]) {
      for (const secret of secrets) {
        if (!text.includes(secret) || this.#ordinary.has(secret)) continue;
        for (const span of occurrences(text, secret)) spans.push(span);
      }
    }
    return masked(text, spans);
  }
}

/** Masks what has the form of a secret, and the text of a `Secret`, for when there is no table to learn from. */
export function maskPasswords(text: string): string {
  return new Redaction([]).apply(text);
}

/** The secrets of one setting. A message may quote a part alone, such as the token of `Bearer …`. */
function secretsIn(name: string, value: string): string[] {
  const spans = clearSecrets(name, value);
  if (spans.length === 0) return [];
  return [...spans, ...clearSecrets("", value)].flatMap((span) => {
    const secret = value.slice(...span);
    return [...spellingsOf(secret), ...spellingsOf(urlDecoded(secret))];
  });
}

/** Each way in which a message may quote a secret: as it is, escaped as JSON, and escaped for a URL. */
function spellingsOf(value: string): string[] {
  const secret = value.trim();
  if (secret === "") return [];
  const spellings = [secret, JSON.stringify(secret).slice(1, -1)];
  return /\p{Surrogate}/u.test(secret) ? spellings : [...spellings, encodeURIComponent(secret)];
}

function* occurrences(text: string, secret: string): Iterable<Span> {
  // What is left of a word would tell the rest of it, as "***ion" does, so all of the word is masked.
  const widens = /^[a-z]+$/i.test(secret);
  for (let start = text.indexOf(secret); start >= 0;) {
    let end = start + secret.length;
    if (shouldMask(text, start, end)) {
      while (widens && /[a-z]/i.test(text.charAt(start - 1))) start--;
      while (widens && /[a-z]/i.test(text.charAt(end))) end++;
      yield [start, end];
    }
    start = text.indexOf(secret, end);
  }
}

/**
 * Whether a match should be masked. A short secret can occur in other text by chance, so it is masked only as a whole
 * word. One of one or two characters is masked only in quotes or after `=`.
 */
function shouldMask(text: string, start: number, end: number): boolean {
  if (end - start >= SHORTEST_ANYWHERE) return true;
  const before = text.charAt(start - 1);
  const after = text.charAt(end);
  if (wordCharacter(before).test(before) || wordCharacter(after).test(after)) return false;
  return end - start >= SHORTEST_WORD || before === "=" || (before === after && /["'`]/.test(before));
}

function urlDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

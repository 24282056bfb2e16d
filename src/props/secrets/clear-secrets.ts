import { MASK } from "./secret.js";
import { secretForms, type Span } from "./secret-forms.js";
import { isSecretByName, startOfPassword } from "./secret-names.js";

/** Stands for each character of a placeholder while the text round it is searched. */
const BLANK = "\uE000";
/** What a secret's place may hold without holding a secret: placeholders, what joins them, and a header's scheme. */
const ONLY_PLACEHOLDERS = /^(?:(?:Bearer|Basic|Token) )?\uE000[\uE000\s:,;/._-]*$/i;
/** `${NAME}`, the start of `${NAME:default}`, or a shell's `$SOME_NAME`. */
const PLACEHOLDER = /(?<!\$)\$(?:\{ ?([\w.[\]-]{1,256}) ?(?:\}|(:[-?]?))|[A-Z]{1,64}_[A-Z_]{1,64}\b)/g;
/** Defaults that lie deeper count as secrets unread, which keeps the search linear. */
const DEEPEST = 8;

interface Placeholder {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  readonly fallback: Span | undefined;
}

/** Whether a key and its value, as a file has it, give a secret away. `${DB_PASSWORD}` does not; its default does. */
export function holdsClearSecret(key: string, written: string): boolean {
  return clearSecrets(key, written).length > 0;
}

/** The value as a file has it, with `***` for each secret that it gives away. */
export function maskClearSecrets(key: string, written: string): string {
  return masked(written, clearSecrets(key, written));
}

/** Where a text has secrets, by their form or by the name of its key. A placeholder is no secret. */
export function clearSecrets(key: string, text: string, depth = 0): Span[] {
  const isNamed = isSecretByName(key, text);
  if (depth > DEEPEST) return [[0, text.length]];
  const placeholders = text.includes("$") ? placeholdersIn(text) : [];
  if (placeholders.length === 0) return isNamed ? [[0, text.length]] : formsUnder(key, text);
  const outline = replaced(
    text,
    placeholders.map(({ start, end }) => [start, end]),
    (length) => BLANK.repeat(length),
  );
  // A "${" that nothing closes may be a part of a password, and its blanks would hide the form round it.
  const spans = placeholders.at(-1)!.fallback?.[1] === text.length ? [...secretForms(text)] : [];
  const inSecretsPlace = new Uint8Array(text.length);
  for (const span of isNamed ? [[0, text.length] as const] : formsUnder(key, outline)) {
    if (ONLY_PLACEHOLDERS.test(outline.slice(...span))) inSecretsPlace.fill(1, ...span);
    else spans.push(span);
  }
  for (const { name, start, fallback } of placeholders) {
    if (!fallback) continue;
    // A default is judged by the key that it is the value of, or as a password where a form has one, or by its name.
    const owner = isNamed ? key : inSecretsPlace[start] ? "password" : name;
    const inner = text.slice(...fallback);
    const judge = isSecretByName(owner, inner) ? owner : startOfPassword(key, inner) ? key : name;
    const found = clearSecrets(judge, inner, depth + 1);
    for (const [from, to] of found) spans.push([fallback[0] + from, fallback[0] + to]);
  }
  return spans;
}

function formsUnder(key: string, text: string): Span[] {
  const start = startOfPassword(key, text);
  return start === undefined ? [...secretForms(text)] : [...secretForms(text), [start, text.length]];
}

/** The text with one mask for each run of spans that overlap or touch. */
export function masked(text: string, spans: readonly Span[]): string {
  const runs: [number, number][] = [];
  for (const [start, end] of [...spans].sort(([a], [b]) => a - b)) {
    const last = runs.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else runs.push([start, end]);
  }
  return replaced(text, runs, () => MASK);
}

function replaced(text: string, spans: readonly Span[], replacement: (length: number) => string): string {
  let result = "";
  let from = 0;
  for (const [start, end] of spans) {
    result += text.slice(from, start) + replacement(end - start);
    from = end;
  }
  return result + text.slice(from);
}

/** The outermost placeholders. One that is never closed runs to the end. */
function placeholdersIn(text: string): Placeholder[] {
  const found: Placeholder[] = [];
  for (const { 0: head, 1: name = "", 2: colon, index: start } of text.matchAll(PLACEHOLDER)) {
    if (start < (found.at(-1)?.end ?? 0)) continue;
    let end = start + head.length;
    let open = colon ? 1 : 0;
    for (; open > 0 && end < text.length; end++) open += text[end] === "{" ? 1 : text[end] === "}" ? -1 : 0;
    // In a shell, what follows ":?" is an error's message.
    const hasDefault = colon !== undefined && !(colon === ":?" && text.slice(start, end).includes(" "));
    found.push({
      name,
      start,
      end,
      fallback: hasDefault ? [start + head.length, open > 0 ? end : end - 1] : undefined,
    });
  }
  return found;
}

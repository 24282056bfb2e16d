import { asDoubt } from "../../errors/doubt.js";
import { quoted } from "../../errors/naming.js";
import { VeranoError } from "../../errors/verano-error.js";
import { CUT_AT_HASH, withLineEnds } from "../../files/dotenv-format.js";
import { Faults, quotedName } from "../../files/faults.js";
import type { Assignment } from "../../files/parsed-file.js";
import { maskPasswords } from "../secrets/redaction.js";
import { isSecretByName } from "../secrets/secret-names.js";
import { invalidProperty, located } from "../values/property-errors.js";
import { BOOLEAN } from "../values/value-types.js";
import { interpolate, type Scope } from "./interpolation.js";
import type { Layer, Setting } from "./layer.js";
import { LayeredTable } from "./layered-table.js";
import { DotenvLayer, EnvironmentLayer } from "./variable-layers.js";

const EXPAND_KEY = "verano.expand-env";
const LONGEST_TOTAL = 32 * 1024 * 1024;
const LONGEST_REASON = 300;
const MOST_ESCAPE_DOUBTS = 20;
/** By the quote round a value: the escapes that Docker Compose reads, and dotenv does not. */
const KEPT_ESCAPES = new Map([
  ['"', /(?<!\\)\\(?:[abftv"]|0\d{3}|\\+(?![$\\]))/],
  ["'", /\\'/],
]);
const KEPT_AS_TYPED =
  "has a backslash that is kept as typed, where Docker Compose reads an escape. " +
  "Write the characters themselves, in quotes of a kind that the value does not contain: single ones, if it has a backslash.";
const REFERENCE = /(?<![$\\])\$\{[A-Za-z_][\w.]{0,200}(?:\}|[-:?+][^}]{0,2000}\})/;
const NOT_EXPANDED =
  `has a "\${…}", which stays as text in a .env file. To expand it, set ${EXPAND_KEY}=true; ` +
  "if the text is meant, put the value in single quotes.";

/**
 * The layers with the variables in their `.env` files expanded, if `verano.expand-env` says so. If not, there is a doubt
 * for each value that seems to expect it.
 */
export function expandDotenvs(
  layers: readonly Layer[],
  onFault: ((fault: VeranoError) => void) | undefined,
): { layers: readonly Layer[]; warnings: readonly VeranoError[] } {
  const environment = layers.find((layer) => layer instanceof EnvironmentLayer)!;
  const dotenvs = layers.filter((layer) => layer instanceof DotenvLayer);
  if (!isEnabled(layers)) {
    return { layers, warnings: dotenvs.flatMap((dotenv) => doubtsAbout(dotenv, environment)) };
  }
  const expansion = new Expansion(environment, onFault);
  return {
    layers: layers.map((layer) => (layer instanceof DotenvLayer ? expansion.of(layer) : layer)),
    warnings: dotenvs.flatMap(escapeDoubts),
  };
}

function isEnabled(layers: readonly Layer[]): boolean {
  if (!layers.some((layer) => layer.find(EXPAND_KEY, "VERANO_EXPAND_ENV"))) return false;
  // The faults of placeholders are reported by the table that is made of the final layers.
  const table = new LayeredTable(
    layers,
    () => "",
    () => undefined,
  );
  const text = table.get(EXPAND_KEY)!;
  const enabled = BOOLEAN.parse(text);
  if (enabled === undefined) throw invalidProperty(table, EXPAND_KEY, text, BOOLEAN.expected);
  return enabled;
}

function doubtsAbout({ parsed, file }: DotenvLayer, environment: EnvironmentLayer): readonly VeranoError[] {
  const faults = new Faults(file);
  for (const { key, value, line, quote } of parsed.assignments?.() ?? []) {
    const entry = parsed.entries.get(key)!;
    if (quote === "'" || entry.line !== line) continue;
    if (quote === "" && value !== entry.value) faults.warn(line, `The value of ${quotedName(key)} ${CUT_AT_HASH}`);
    if (!REFERENCE.test(entry.value)) continue;
    // Compose, or a shell, may have read the same file into the environment, and expanded it on the way.
    if ((environment.named(key) ?? entry.value) !== entry.value) continue;
    faults.doubt(line, `reference ${key}`, `The value of ${quotedName(key)} ${NOT_EXPANDED}`);
  }
  return faults.warnings();
}

function escapeDoubts({ parsed, file }: DotenvLayer): VeranoError[] {
  const faults = new Faults(file);
  const doubts: VeranoError[] = [];
  for (const { key, value, line, quote } of parsed.assignments?.() ?? []) {
    if (!KEPT_ESCAPES.get(quote)?.test(value)) continue;
    const warning = faults.error(line, `The value of ${quotedName(key)} ${KEPT_AS_TYPED}`);
    doubts.push(asDoubt(warning, { id: `${file} escape ${key}`, strict: false }));
    if (doubts.length === MOST_ESCAPE_DOUBTS) break;
  }
  return doubts;
}

/** The sentence that shows the text of `${NAME?text}`, without what may be a secret. */
function shownReason(names: readonly string[], reason: string): string {
  // One word such as "hunter2" is likely a default, with "?" typed for "-".
  const mayBeSecret = !/\s|^[a-z]*$/i.test(reason) && names.some((name) => isSecretByName(name, reason));
  if (reason === "" || mayBeSecret) return "";
  const withoutDefaults = reason.replace(/(\$\{\w+)[-:+?].*/s, "$1…}");
  return `The file says: ${quoted(maskPasswords(withoutDefaults), LONGEST_REASON)}. `;
}

/** Expands files from the lowest to the highest. A name means the environment's variable, else the last one assigned. */
class Expansion {
  readonly #environment: EnvironmentLayer;
  readonly #onFault: ((fault: VeranoError) => void) | undefined;
  readonly #assigned = new Map<string, Pick<Setting, "value" | "secret">>();
  #total = 0;

  constructor(environment: EnvironmentLayer, onFault: ((fault: VeranoError) => void) | undefined) {
    this.#environment = environment;
    this.#onFault = onFault;
  }

  of(dotenv: DotenvLayer): DotenvLayer {
    const { parsed, file } = dotenv;
    if (!parsed.assignments) {
      for (const [key, entry] of parsed.entries) this.#assigned.set(key, entry);
      return dotenv;
    }
    const entries = new Map<string, { value: string; line: number; secret: boolean }>();
    const secretDefaults = new Map<string, string>();
    for (const assignment of parsed.assignments()) {
      const entry = { ...this.#expand(assignment, file, secretDefaults), line: assignment.line };
      entries.set(assignment.key, entry);
      this.#assigned.set(assignment.key, entry);
    }
    return dotenv.withEntries(
      entries,
      Array.from(secretDefaults, ([value, name]) => [name, value]),
    );
  }

  /** If `onFault` returns, a faulty value stays as written. */
  #expand(
    { key, value: written, line, quote }: Assignment,
    file: string,
    secretDefaults: Map<string, string>,
  ): { value: string; secret: boolean } {
    const value = quote === '"' ? withLineEnds(written) : written;
    if (quote === "'" || !value.includes("$") || this.#total > LONGEST_TOTAL) return { value, secret: false };
    let secret = false;
    const scope: Scope = {
      find: (name, optional) => {
        const variable = this.#environment.named(name);
        const assigned = variable === undefined ? this.#assigned.get(name) : undefined;
        const found = variable ?? assigned?.value ?? (optional ? undefined : this.#environment.misnamedLink(name));
        if (found) secret ||= assigned?.secret === true || isSecretByName(name, found);
        return found;
      },
      defaulted: (name, fallback) => {
        if (fallback === "" || !isSecretByName(name, fallback)) return;
        secret = true;
        secretDefaults.set(fallback, name);
      },
      // What follows a bare "$" may be the rest of a password, so it is not shown.
      missing: (name, braced, reason = "") =>
        scope.fail(
          "MISSING_PROPERTY",
          `refers to ${braced ? quoted(name) : 'a name after a "$"'}, which has no value in the environment or on an ` +
            `earlier line. ${shownReason([name, key], reason)}` +
            'Set it, or give a default, as in "${NAME:-default}". For a literal "$", write "$$" or use single quotes.',
        ),
      fail: (code, fault) => {
        throw new VeranoError(code, `The variable ${located(key, `${file}:${line}`)} ${fault}`);
      },
    };
    try {
      const expanded = interpolate(value, quote === '"', scope);
      this.#total += expanded.length;
      if (this.#total > LONGEST_TOTAL) {
        scope.fail(
          "INVALID_PROPERTY",
          "takes all expanded values together past 32 MiB. Refer to long values less often.",
        );
      }
      return { value: expanded, secret };
    } catch (fault) {
      if (!this.#onFault || !(fault instanceof VeranoError)) throw fault;
      this.#onFault(fault);
      return { value, secret };
    }
  }
}

import { quoted } from "../../errors/naming.js";
import { VeranoError } from "../../errors/verano-error.js";
import type { TrackedTable } from "./access.js";
import { withDottedNames } from "./dotted-names.js";
import { Fit, pathOf } from "./fit.js";
import type { KeyTree } from "./key-tree.js";
import { entriesBelow, type Entry } from "./bound-entries.js";
import { gapError } from "../values/lists.js";
import { located } from "../values/property-errors.js";
import { isSecret, MASK, Redaction } from "../secrets/redaction.js";
import type { SchemaIssue, StandardSchema } from "./standard-schema.js";
import type { Table } from "../model/table.js";

const LONGEST_MESSAGE = 300;

/** The schema's output for the keys below the prefix; `INVALID_PROPERTY`, with every fault, if it refuses them. */
export function bindToSchema<Output>(table: TrackedTable, prefix: string, schema: StandardSchema<Output>): Output {
  const entries = table.query(`bind ${prefix}`, (current) => entriesBelow(current, prefix));
  const { tree, result, gap } = withoutUnwantedMaps(withDottedNames(new Fit(entries, prefix, schema)));
  if (gap) throw gapError(table.untracked, gap);
  if (result.issues) throw schemaError(table.untracked, tree, prefix, result.issues);
  if (entries.some(({ value }) => value.trim() === "")) noteZeros(table, tree, result.value);
  return result.value;
}

/** `tls: {}` is also a common way to leave something out, so an empty map that the schema refuses counts as not set. */
function withoutUnwantedMaps<Output>(fit: Fit<Output>): Fit<Output> {
  const { entries, result } = fit;
  if (!result.issues || !entries.some(isEmptyMap)) return fit;
  const refused = [...fit.rejected()].flatMap((node) => node.entries.filter(({ path }) => path.length === 0));
  const refusedKeys = new Set(refused.map(({ key }) => key));
  const isWanted = (entry: Entry): boolean => !refusedKeys.has(entry.key) && fit.unread(entry) === 0;
  const fewer = fit.with(entries.filter((entry) => !isEmptyMap(entry) || isWanted(entry)));
  if (!fewer.result.issues) return fewer;
  const none = fit.with(entries.filter((entry) => !isEmptyMap(entry)));
  return none.result.issues ? fewer : none;
}

function isEmptyMap({ form }: Entry): boolean {
  return form === "empty map";
}

/** `Number("")` is 0, so a schema that coerces makes a zero of an empty value, and does not use its default. */
function noteZeros(table: TrackedTable, node: KeyTree, output: unknown): void {
  const isZero = output === 0 || output === 0n;
  if (isZero && node.key !== undefined && table.untracked.get(node.key)?.trim() === "")
    table.noteEmpty?.(node.key, "zero");
  if (typeof output !== "object" || output === null) return;
  // Descriptors are read, so that no getter of the user's runs.
  for (const [name, child] of node.children())
    noteZeros(table, child, Object.getOwnPropertyDescriptor(output, name)?.value);
}

function schemaError(table: Table, tree: KeyTree, prefix: string, issues: readonly SchemaIssue[]): VeranoError {
  const redaction = new Redaction([table]);
  const lines = Array.from(issues, (issue) => {
    const path = pathOf(issue);
    const node = tree.at(path);
    // A fault inside a value (an item of a list that the schema split) belongs to the key of that value.
    const key = node
      ? node.key
      : path.map((_, i) => tree.at(path.slice(0, i + 1))?.key).find((found) => found !== undefined);
    const name = key ?? tree.keyAt(prefix, path);
    const isMissing = key === undefined && node === undefined;
    const origin = key === undefined ? undefined : table.origin(key);
    let message = redaction.apply(String(issue.message));
    if (key !== undefined && isSecret(table, key)) message = withoutValue(message, table.get(key) ?? "");
    if (message.length > LONGEST_MESSAGE) message = `${message.slice(0, LONGEST_MESSAGE)}…`;
    return {
      text: `\n  ${located(name, isMissing ? "not set" : origin)}: ${message}`,
      missing: isMissing ? name : undefined,
    };
  });
  const missing = lines.find((line) => line.missing !== undefined)?.missing;
  const advice = missing === undefined || !table.advice ? "" : `\nFor ${quoted(missing)}: ${table.advice(missing)}`;
  return new VeranoError(
    "INVALID_PROPERTY",
    `The properties under ${quoted(prefix)} do not fit their schema:${lines.map(({ text }) => text).join("")}${advice}`,
  );
}

/**
 * Removes a secret value from a schema's message. Searching for the value is not enough, because the schema may quote
 * only part of it, or in another letter case.
 */
function withoutValue(message: string, value: string): string {
  const kept = message.replace(/(?: \(was |(?:,| but|:) received ).*/is, "").replace(/"[^"]*"/g, `"${MASK}"`);
  const secret = value.trim().toLowerCase();
  return secret.length > 2 && kept.toLowerCase().includes(secret)
    ? "not valid (no more is shown, as it is secret)"
    : kept;
}

import { ignoreRejection } from "../../errors/arguments.js";
import { quoted } from "../../errors/naming.js";
import { VeranoError } from "../../errors/verano-error.js";
import { isPromise } from "../../platform/promises.js";
import type { TrackedTable } from "./access.js";
import { KeyTree, SchemaRun } from "./key-tree.js";
import { entriesBelow } from "./bound-entries.js";
import { gapError } from "../values/lists.js";
import { located } from "../values/property-errors.js";
import { isSecret, MASK, Redaction } from "../secrets/redaction.js";
import type { SchemaIssue, SchemaResult, StandardSchema } from "./standard-schema.js";
import type { Table } from "../model/table.js";

const MOST_RUNS = 16;
const LONGEST_MESSAGE = 300;

/** The schema's output for the keys below the prefix; `INVALID_PROPERTY`, with every fault, if it refuses them. */
export function bindToSchema<Output>(table: TrackedTable, prefix: string, schema: StandardSchema<Output>): Output {
  const entries = table.query(`bind ${prefix}`, (current) => entriesBelow(current, prefix));
  const tree = new KeyTree(entries, true);
  const { result, run } = validate(tree, prefix, schema);
  if (run.gap) throw gapError(table.untracked, run.gap);
  if (!result.issues) return result.value;
  throw schemaError(table.untracked, tree, prefix, result.issues);
}

function validate<Output>(
  tree: KeyTree,
  prefix: string,
  schema: StandardSchema<Output>,
): { result: SchemaResult<Output>; run: SchemaRun } {
  for (let runs = 0; runs < MOST_RUNS; runs++) {
    const run = new SchemaRun(true);
    const result = resultOf(schema, tree.toInput(run), prefix);
    if (!run.learned && run.hidden.length > 0) {
      for (const member of run.hidden) member.reveal();
      continue;
    }
    for (const issue of result.issues ?? []) if (tree.learn(pathOf(issue), run)) run.learned = true;
    if (run.learned) continue;
    // Some schemas return their input object. If that had aliases on it, the schema is run once more without them.
    if (!run.hasAliases) return { result, run };
    break;
  }
  const run = new SchemaRun(false);
  return { result: resultOf(schema, tree.toInput(run), prefix), run };
}

function resultOf<Output>(schema: StandardSchema<Output>, input: unknown, prefix: string): SchemaResult<Output> {
  let result: SchemaResult<Output> | Promise<SchemaResult<Output>>;
  try {
    result = schema["~standard"].validate(input);
  } catch (cause) {
    // The thrown message may quote part of a secret, so it is kept only as the cause.
    throw new VeranoError(
      "INVALID_PROPERTY",
      `The schema for ${quoted(prefix)} threw instead of reporting a fault; see this error's cause.`,
      { cause },
    );
  }
  if (!isPromise(result)) return result;
  ignoreRejection(result);
  throw new VeranoError(
    "BAD_ARGUMENT",
    `The schema for ${quoted(prefix)} is asynchronous, or one of its checks threw. ` +
      "bind() needs its answer at once: move such checks into the factory.",
  );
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

function pathOf({ path }: SchemaIssue): string[] {
  return Array.from(path ?? [], (segment) => String(typeof segment === "object" ? segment.key : segment));
}

import type { NestedKey } from "../model/table.js";
import { commonName, flattened, spellings, variableName } from "../model/variable-names.js";

const DEEPEST = 64;
const INDEX = String.raw`\[(?:0|[1-9]\d{0,14})\]`;

/**
 * The keys below a prefix, in any of its spellings, followed by a key for each variable below the prefix that matches
 * none of them. If the prefix names a list, its items are below it too. `empties` are the keys with empty values, each of
 * which may be a list that variables fill.
 */
export function nestedKeys(
  prefix: string,
  keys: Iterable<string>,
  variables: Iterable<string> = [],
  empties: readonly string[] = [],
): NestedKey[] {
  const start = prefix === "" ? "" : `${prefix}.`;
  const names = start.split(".").slice(0, -1);
  const keyStart = new RegExp(
    prefix === "" ? "^" : `^${names.map(anySpelling).join("\\.")}(?:\\.|((?:${INDEX}){1,16})(?:\\.|$))`,
  );
  const pathOf = (key: string): NestedKey["path"] | undefined => {
    const [matched, indexes] = keyStart.exec(key) ?? [];
    if (matched === undefined) return undefined;
    const rest = matched.endsWith("]") ? [] : segments(key.slice(matched.length), ".");
    return indexes === undefined ? rest : [...indexes.slice(1, -1).split("][").map(Number), ...rest];
  };
  const nested: NestedKey[] = [];
  for (const key of keys) {
    const path = pathOf(key);
    if (path) nested.push({ key, path });
  }
  const taken = new Set(nested.map(({ key }) => commonName(key)));
  const lists = listsAmong(nested, empties);
  const parents = names.map(variableName);
  // Each dot of the prefix may be written as one underscore or as two. The names hold nothing that needs escaping.
  const variableStart = new RegExp(`^${parents.map((parent) => `${parent.replace(/_+/g, "_+")}_+`).join("")}`);
  for (const variable of variables) {
    const matched = variableStart.exec(variable)?.[0];
    if (matched === undefined || matched === variable || taken.has(flattened(variable))) continue;
    taken.add(flattened(variable));
    const item = lists.size > 0 ? itemKey(variable, lists) : undefined;
    const path = item === undefined ? undefined : pathOf(item);
    if (path) nested.push({ key: item!, path, fromVariable: true });
    else {
      const words = wordsOf(variable.slice(matched.length));
      const key = start + words.map(([, kebab]) => kebab).join(".");
      nested.push({ key, path: words.map(([camel]) => camel), fromVariable: true });
    }
  }
  return nested;
}

/** A pattern for a name of the prefix. One such as `Acme` or `a/b` is data, and is matched only as it is written. */
function anySpelling(name: string): string {
  const all = spellings(name);
  return all.includes(name) ? `(?:${all.join("|")})` : name.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}

function wordsOf(variable: string): ReturnType<typeof spellings>[] {
  return segments(variable.toLowerCase(), "__").map(spellings);
}

/** The keys of the outermost lists, by their variable names. */
function listsAmong(nested: readonly NestedKey[], empties: readonly string[]): Map<string, string> {
  const lists = nested.filter(({ key }) => key.includes("[0]")).map(({ key }) => key.slice(0, key.indexOf("[")));
  return new Map([...empties, ...lists].map((list) => [commonName(list), list]));
}

/** `servers[2].host` for `SERVERS_2_HOST`, if `servers` is one of the lists. */
function itemKey(variable: string, lists: ReadonlyMap<string, string>): string | undefined {
  for (const { 0: digits, index } of variable.matchAll(/(?<=_)\d+(?=_)/g)) {
    const list = lists.get(flattened(variable.slice(0, index)).slice(0, -1));
    if (list === undefined) continue;
    const rest = variable.slice(index + digits.length).replace(/^_+/, "");
    return [`${list}[${digits}]`, ...(rest === "" ? [] : wordsOf(rest).map(([camel]) => camel))].join(".");
  }
  return undefined;
}

/**
 * Splits a name into segments. Everything past `DEEPEST` stays one segment, so that walking the resulting tree cannot
 * overflow the stack.
 */
function segments(name: string, separator: string): string[] {
  const head = name.split(separator, DEEPEST + 1);
  if (head.length > DEEPEST)
    head[DEEPEST] = name.slice(head.slice(0, DEEPEST).join(separator).length + separator.length);
  return head;
}

import { asDoubt } from "../../errors/doubt.js";
import { VeranoError } from "../../errors/verano-error.js";
import { QUALIFIERS } from "../model/namespaces.js";
import type { CanaryEntries, CanaryEntry, Table } from "../model/table.js";

/** Each table's entry names, by the handle that a component's name is looked up with. */
const byHandle = new WeakMap<Table, Map<string, string[]>>();

/** What the name of an entry and the names of all components that it may concern have in common. */
export function handleOf(name: string): string {
  return lastSegment(name).toLowerCase();
}

/** The names of the entries that concern the component, or would but for letter case or a package. */
export function entriesNear(table: Table, component: string): readonly string[] {
  let index = byHandle.get(table);
  if (index === undefined) {
    index = new Map<string, string[]>();
    byHandle.set(table, index);
    for (const name of table.keys()) {
      const handle = handleOf(name);
      const names = index.get(handle);
      if (names) names.push(name);
      else index.set(handle, [name]);
    }
  }
  return (index.size > 0 && index.get(handleOf(component))) || NONE;
}

const NONE: readonly string[] = [];

/** The entry that applies to a component: the one of its name, else one whose last dotted segment is its name. */
export function entryFor(table: Table, component: string): { qualifier: string; origin: string } | undefined {
  const near = entriesNear(table, component);
  if (near.length === 0) return undefined;
  const names = near.includes(component) ? [component] : near.filter((name) => lastSegment(name) === component);
  const [entry, ...others] = names.map((name) => ({
    qualifier: table.get(name)!,
    origin: table.origin(name) ?? QUALIFIERS,
  }));
  const rival = others.find(({ qualifier }) => qualifier !== entry!.qualifier);
  if (rival === undefined) return entry;
  throw new VeranoError(
    "BAD_FILE",
    `Two entries apply to ${component} and disagree: "${entry!.qualifier}" (${entry!.origin}) and "${rival.qualifier}" ` +
      `(${rival.origin}). Remove one, or give each class its full name as its static componentName.`,
  );
}

/** The canaries that apply to a component, found by name as `entryFor` finds its entry. More than one is a mistake. */
export function canariesFor(canaries: CanaryEntries, component: string): CanaryEntry[] {
  if (canaries.size === 0) return [];
  const own = canaries.get(component);
  return own ? [own] : [...canaries].filter(([entry]) => appliesTo(entry, component)).map(([, rule]) => rule);
}

/** Where each entry is written, by its name. Those that have only a canary, and so are no keys of the table, are included. */
export function entryOrigins(table: Table): Map<string, string> {
  const origins = new Map(Array.from(table.keys(), (name) => [name, table.origin(name) ?? QUALIFIERS]));
  for (const [name, { origin }] of table.canaries ?? []) if (!origins.has(name)) origins.set(name, origin);
  return origins;
}

/** A warning for each entry that misses the component only by letter case. */
export function caseWarnings(table: Table, component: string): VeranoError[] {
  const wanted = component.toLowerCase();
  return [...new Set([...entriesNear(table, component), ...(table.canaries?.keys() ?? [])])]
    .filter((name) => !appliesTo(name, component) && appliesTo(name.toLowerCase(), wanted))
    .map((name) => {
      const message = `The entry "${name}" (${entryOrigins(table).get(name)}) does not apply to ${component}: letter case counts. Write "${component}".`;
      return asDoubt(new VeranoError("UNKNOWN_QUALIFIER", message, { path: [component] }), {
        id: `entry ${name}`,
        strict: true,
      });
    });
}

export function appliesTo(entry: string, component: string): boolean {
  return entry === component || lastSegment(entry) === component;
}

export function lastSegment(name: string): string {
  return name.slice(name.lastIndexOf(".") + 1);
}

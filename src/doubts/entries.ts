import { asDoubt, doubtOf } from "../errors/doubt.js";
import { distance } from "../errors/suggestion.js";
import { VeranoError } from "../errors/verano-error.js";
import type { Table } from "../props/model/table.js";
import { appliesTo, caseWarnings, entriesNear, entryOrigins, lastSegment } from "../props/values/qualifier-entry.js";
import type { MetComponents } from "./evidence.js";
import { placeOf } from "./evidence.js";
import { differOnlyInDigits, isSlip } from "./near-miss.js";

/** What a minifier leaves of a name. Short names that people write, such as `Db` and `Api`, are left out. */
const MINIFIED = /^(?:[\w$]|[a-z_$][\w$]{1,2}|[A-Z][A-Z\d_$]|[A-Z][etnr]|\(anonymous\))$/;
const LONG_NAME = 8;

/** Why an entry may miss a component, the likeliest first. */
const CAUSES = {
  mistyped: (written: string, name: string) => isMistyped(written, lastSegment(name)),
  renamed: isRenamed,
  implementation: isImplementation,
};

interface Miss {
  readonly entry: string;
  readonly component: string;
  readonly cause: keyof typeof CAUSES;
}

/** The two things that an entry can give a component, each as a table from the entry's name to a qualifier. */
const PARTS = [
  { of: (table: Table) => table, loss: "go back to its default" },
  { of: canariesOf, loss: "lose its canary" },
];

function canariesOf({ canaries }: Table): Table {
  return {
    keys: () => canaries?.keys() ?? [],
    get: (entry) => canaries?.get(entry)?.qualifier,
    origin: (entry) => canaries?.get(entry)?.origin,
  };
}

/** The entries of qualifiers.xml that were meant for a component in use, and miss it. */
export function entryDoubts(table: Table, components: MetComponents): VeranoError[] {
  const doubts = new Map<string, VeranoError>();
  for (const part of PARTS.map(({ of }) => of(table))) {
    for (const miss of misses(part, components))
      if (!doubts.has(miss.entry)) doubts.set(miss.entry, doubtAbout(miss, table, part));
  }
  return [...doubts.values()];
}

function doubtAbout(miss: Miss, table: Table, part: Table): VeranoError {
  const { entry, component } = miss;
  const id = `entry ${entry}`;
  // The choice may have said this of a wrong letter case already, and the words are the same whichever is first.
  const sameWarning = caseWarnings(table, component).find((warning) => doubtOf(warning)!.id === id);
  if (sameWarning !== undefined) return sameWarning;
  const message = `The entry ${placeOf(part, entry)} names no component in use, so it does nothing, but ${component} has its qualifier. ${remedyFor(miss)}`;
  return asDoubt(new VeranoError("UNKNOWN_QUALIFIER", message, { path: [component] }), { id, strict: true });
}

function remedyFor({ entry, component, cause }: Miss): string {
  if (cause === "renamed")
    return `If a bundler has renamed that class, add to it: static componentName = ${JSON.stringify(lastSegment(entry))};`;
  const rule = cause === "implementation" ? " An entry names the component, not the class of its object." : "";
  return `Did you mean ${JSON.stringify(component)}?${rule}`;
}

/** Throws if an edit has replaced the entry of a component in use with a near miss, which would undo its choice or its canary. */
export function requireNoRetypedEntry(before: Table, after: Table, components: MetComponents): void {
  for (const { of, loss } of PARTS) {
    for (const { entry, component, cause } of misses(of(after), components)) {
      if (cause !== "mistyped" || entryOrigins(before).has(entry) || !hasEntry(of(before), component)) continue;
      throw new VeranoError(
        "UNKNOWN_QUALIFIER",
        `The entry of ${component} has become ${placeOf(of(after), entry)}, which names no component in use, so ${component} would ${loss}. ` +
          `Did you mean ${JSON.stringify(component)}? If not, remove the one entry and add the other in separate edits.`,
        { path: [component] },
      );
    }
  }
}

/** An entry that names no component is one for a component that is yet to be used, unless its qualifier and name both point to one. */
function misses(table: Table, components: MetComponents): Miss[] {
  const strays = [...table.keys()].filter((entry) => !components.has(entry) && !components.has(lastSegment(entry)));
  if (strays.length === 0) return [];
  const byQualifier = new Map<string, Set<string>>();
  for (const [name, component] of components) {
    for (const qualifier of hasEntry(table, name) ? [] : component.qualifiers()) {
      const owners = byQualifier.get(qualifier) ?? new Set<string>();
      owners.add(name);
      byQualifier.set(qualifier, owners);
    }
  }
  return strays.flatMap((entry): Miss[] => {
    const written = lastSegment(entry);
    const owners = [...(byQualifier.get(table.get(entry)!) ?? [])];
    for (const cause of Object.keys(CAUSES) as Miss["cause"][]) {
      const component = owners.find((name) => CAUSES[cause](written, name));
      if (component !== undefined) return [{ entry, component, cause }];
    }
    return [];
  });
}

function hasEntry(table: Table, component: string): boolean {
  return entriesNear(table, component).some((entry) => appliesTo(entry, component));
}

function isMistyped(written: string, name: string): boolean {
  const [a, b] = [written.toLowerCase(), name.toLowerCase()];
  const [stemA, stemB] = [a.replace(/component$/, ""), b.replace(/component$/, "")];
  if (stemA === stemB) return true;
  if (Math.abs(a.length - b.length) > 2 || differOnlyInDigits(a, b)) return false;
  // Where both end alike, the slip is in what comes before, which may be a short word of its own: `Db` and `Kb`.
  if (stemA !== a && stemB !== b && stemB.length < LONG_NAME) return isSlip(stemA, stemB);
  if (b.length < LONG_NAME) return isSlip(a, b);
  // Two edits at the very front make another word: `Encoder` and `Decoder`, `Internal` and `External`.
  return distance(a, b) <= (a.slice(2) === b.slice(2) ? 1 : 2);
}

/** Bundlers shorten a name, or put a module's name or an underscore before it. */
function isRenamed(written: string, name: string): boolean {
  return (MINIFIED.test(name) && written.length > name.length + 2) || name.endsWith(`_${written}`);
}

/** `RealItems` for `ItemsComponent`: where components end in that word, a name without it is that of a plain class. */
function isImplementation(written: string, name: string): boolean {
  const stem = /^(\p{Lu}.+)Component$/u.exec(lastSegment(name))?.[1];
  return stem !== undefined && written.endsWith(stem);
}

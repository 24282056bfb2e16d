import type { Registry } from "../components/registry.js";
import type { DescribedComponent, DescribedProperty, Description } from "../contracts/description.js";
import type { KeysRead } from "../doubts/keys-read.js";
import type { Use } from "../graph/types.js";
import type { Table } from "../props/model/table.js";
import { commonName } from "../props/model/variable-names.js";
import { listProperties } from "../props/reads/listing.js";
import type { Snapshot } from "../props/snapshots/snapshot.js";
import { groupBy } from "../props/views/bound-entries.js";
import type { Candidates } from "../wires/candidates.js";

/** It looks at the published table itself, and through no view, so none of this is a read. */
export function describe(profiles: readonly string[], registry: Registry, read: KeysRead): Description {
  const { graph } = registry;
  const met = registry.selectors().map((selector) => selector.registration().declaration);
  return graph.outside(() => {
    const { uses, otherKeys } = graph.usage(met);
    return {
      profiles: [...profiles],
      properties: propertiesOf(graph.snapshot(), uses, [...read.set, ...read.unset, ...otherKeys]),
      components: componentsOf(uses),
    };
  });
}

function propertiesOf(snapshot: Snapshot, uses: readonly Use[], otherKeys: readonly string[]): DescribedProperty[] {
  const table = snapshot.table("app");
  const reads = uses.flatMap(({ declaration, keys }) => keys.map((key) => ({ key, reader: declaration.name })));
  const asked = new Set([...otherKeys, ...reads.map(({ key }) => key)]);
  const shown = [...asked].filter((key) => !isOtherFormOfList(table, key, asked));
  const keys = [...new Set([...table.keys(), ...shown])].sort();
  const listed = new Map(listProperties(snapshot, keys).map((property) => [property.key, property]));
  const readsBySetting = groupBy(reads, ({ key }) => settingOf(table, key));
  return keys.map((key) => {
    const readers = readsBySetting.get(settingOf(table, key))?.map(({ reader }) => reader);
    const property = listed.get(key) ?? { key, value: null, origin: null, overrides: [] };
    return { ...property, readBy: [...new Set(readers)].sort() };
  });
}

/** What two keys share if they are one setting, as `db.url` is with the line `DB_URL` of a `.env` file that gives its value. */
function settingOf(table: Table, key: string): string {
  const source = table.source?.(key);
  const isExact = source === undefined || source === "code" || source === "file";
  return JSON.stringify(isExact ? [key] : [commonName(key), table.origin(key)]);
}

/** `values("hosts")` looks for both `hosts` and `hosts[0]`. The form that is not used is no missing key. */
function isOtherFormOfList(table: Table, key: string, asked: ReadonlySet<string>): boolean {
  if (table.get(key) !== undefined) return false;
  if (key.endsWith("[0]")) return asked.has(key.slice(0, -"[0]".length));
  return asked.has(`${key}[0]`) && table.get(`${key}[0]`) !== undefined;
}

/** The keys of one class are one entry, unless they have chosen differently. */
function componentsOf(uses: readonly Use[]): DescribedComponent[] {
  const components = new Map<string, DescribedComponent>();
  for (const { declaration, instances, usual } of uses) {
    if (instances.length === 0) continue;
    const chosen = usual ?? (instances.length === 1 ? instances[0] : undefined);
    const qualifiers = (declaration.instances as Candidates).qualifiers();
    const component = { name: declaration.name, qualifier: chosen?.qualifier ?? null, qualifiers };
    components.set(JSON.stringify(component), component);
  }
  return [...components.keys()].sort().map((text) => components.get(text)!);
}

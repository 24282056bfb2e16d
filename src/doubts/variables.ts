import { quoted } from "../errors/naming.js";
import { LayeredTable } from "../props/layers/layered-table.js";
import { SOURCE_KINDS } from "../props/model/source-kind.js";
import type { Table } from "../props/model/table.js";
import { commonName, flattened, isVariableName, springVariableName } from "../props/model/variable-names.js";
import type { Found } from "./evidence.js";
import type { KeysRead } from "./keys-read.js";
import { lettersOf } from "./near-miss.js";

/** The variables that set nothing here, and that Spring would take for a key which the files or the code know. */
export function* springVariables(table: Table, listed: readonly string[], read: KeysRead): Found {
  if (!(table instanceof LayeredTable)) return;
  const asked = [...read.set, ...read.unset, ...read.bound];
  const keys = [...listed.filter((key) => !isVariableName(key)), ...asked];
  const bySpringName = (names: Iterable<string>): Map<string, string> =>
    new Map(Array.from(names, (key) => [springVariableName(key), key]));
  const known = bySpringName(keys);
  const lists = bySpringName([
    ...read.lists,
    ...keys.filter((key) => key.endsWith("[0]")).map((key) => key.slice(0, -3)),
  ]);
  const variables = [...table.variables()].filter(({ setting }) => SOURCE_KINDS[setting.source].isEnvironment);
  const set = new Set(variables.map(({ name }) => flattened(name)));
  let inUse: Set<string> | undefined;
  for (const { name, prefix, setting } of variables) {
    const list = /_\d+$/.test(name) ? lists.get(name.replace(/_\d+$/, "")) : undefined;
    const key = list ?? known.get(name);
    if (key === undefined) continue;
    const right = commonName(key);
    if (set.has(right) || (list !== undefined && set.has(`${name}_`))) continue;
    inUse ??= new Set(keys.map(commonName));
    if (inUse.has(name)) continue;
    const remedy =
      list === undefined
        ? `Its variable is ${prefix}${right}.`
        : `Write the list with commas, as ${prefix}${right}=a,b, or end each item's name with "_", as ${prefix}${right}_0_.`;
    const message = `${prefix}${name} (${setting.origin}) does not set ${quoted(key)}, as it would in Spring. ${remedy}`;
    yield [`key ${lettersOf(key)}`, message];
  }
}

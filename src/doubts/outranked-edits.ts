import { asDoubt } from "../errors/doubt.js";
import { VeranoError } from "../errors/verano-error.js";
import type { Setting } from "../props/layers/layer.js";
import type { LayeredTable } from "../props/layers/layered-table.js";
import { SOURCE_KINDS } from "../props/model/source-kind.js";
import { located } from "../props/values/property-errors.js";

/** The keys that an edit has changed in a file, to no effect, as the environment or the command line sets them too. */
export function outrankedEditDoubts(before: LayeredTable, after: LayeredTable): VeranoError[] {
  const inFiles = (table: LayeredTable, key: string): Setting | undefined =>
    table.settings(key).find(({ source }) => !SOURCE_KINDS[source].isFixed);
  return [...after.keys()].flatMap((key) => {
    const winner = after.source(key)!;
    if (!SOURCE_KINDS[winner].isFixed || after.get(key) !== before.get(key)) return [];
    const edited = inFiles(after, key);
    if (edited === undefined || edited.value === inFiles(before, key)?.value || edited.value === after.get(key))
      return [];
    const remedy =
      edited.source === "dotenv" && winner === "environment"
        ? "If the process copied that file into its environment, as node --env-file and dotenv do, stop that: Verano reads it itself."
        : "Change or remove that setting, and restart.";
    const message = `The edit of ${located(key, edited.origin)} has no effect, because ${after.origin(key)} outranks it. ${remedy}`;
    return asDoubt(new VeranoError("INVALID_PROPERTY", message), { id: `outranked ${key}`, strict: false });
  });
}

import { requireRecord, requireText } from "../../errors/arguments.js";
import { quoted } from "../../errors/naming.js";
import { KeyLayer } from "../layers/layer.js";
import { LayeredTable } from "../layers/layered-table.js";
import { SourceProps } from "./source-props.js";
import { fixedSource } from "./source.js";

/** A copy of a record's own entries. Values stay text, `${…}` included; an `undefined` one is not set. */
export class MapProps extends SourceProps {
  constructor(record: Readonly<Record<string, string | undefined>>) {
    super(fixedSource(tableOfRecord(record)));
  }
}

export function tableOfRecord(record: Readonly<Record<string, string | undefined>>): LayeredTable {
  requireRecord("The record of a MapProps", record);
  const entries = new Map<string, { value: string }>();
  for (const [key, value] of Object.entries(record)) {
    if (value === undefined) continue;
    // Testing the type first avoids building an error message for every valid key.
    if (typeof value !== "string") requireText(`The value of ${quoted(key)}`, value);
    entries.set(key, { value });
  }
  const layer = new KeyLayer("code", entries, () => "MapProps");
  return new LayeredTable([layer], () => "Add it to the record that the properties were made from.");
}

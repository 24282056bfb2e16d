import { amendError, VeranoError } from "../../errors/verano-error.js";
import type { Snapshot } from "../snapshots/snapshot.js";
import type { Reading } from "./read.js";
import { RecordingTable } from "./recording-table.js";
import { SchemaReadings } from "./schema-readings.js";

/** Keys that are made of users' ids are mostly not set. They have a bound of their own, so as not to push out the rest. */
const MOST_UNSET_KEYS = 1000;
const MOST_SET_KEYS = 10_000;
/** `bind` counts each shape of its result as another reading. */
const MOST_FOR_ONE_KEY = 32;

interface Call {
  readonly namespace: string;
  readonly method: string;
  readonly rest: string;
  readonly reading: Reading;
}

/** A call that has just succeeded. Only `bind` has a schema. */
interface MadeCall extends Call {
  readonly schema: object | undefined;
  readonly result: unknown;
}

/** Stands for all the calls that are written alike. */
interface Check extends Call {
  readonly schemas: SchemaReadings | undefined;
  /** What `count` was when it was first made. */
  readonly serial: number;
}

/**
 * The property reads that code outside singletons has relied on. A swap cannot run that code in advance, so it repeats
 * these reads on the new properties, and fails if one of them does.
 */
export class ReadChecks {
  /** Grows with each new check. A call that is repeated, even with a new schema each time, soon stops adding to it. */
  count = 0;
  /** By key, the oldest first. */
  private readonly ofSetKeys = new Map<string, Check[]>();
  private readonly ofUnsetKeys = new Map<string, Check[]>();

  /**
   * Keeps a reading for later swaps to repeat. If it was made on a snapshot other than the current one, pass `current`:
   * a reading that already fails there is not kept.
   */
  remember(key: string, isSet: boolean, call: MadeCall, current: Snapshot | undefined): void {
    const { namespace, method, rest, reading, schema } = call;
    const byKey = isSet ? this.ofSetKeys : this.ofUnsetKeys;
    const known = byKey.get(key) ?? [];
    let check = known.find((other) => other.method === method && other.rest === rest && other.namespace === namespace);
    if (check !== undefined && (schema === undefined || check.schemas?.has(schema))) return;
    try {
      if (current) reading(new RecordingTable(current, namespace, undefined));
    } catch {
      return;
    }
    if (check === undefined) {
      check = { namespace, method, rest, reading, schemas: schema && new SchemaReadings(), serial: this.count };
      byKey.set(key, [...known.slice(-MOST_FOR_ONE_KEY + 1), check]);
      if (byKey.size > (isSet ? MOST_SET_KEYS : MOST_UNSET_KEYS)) byKey.delete(byKey.keys().next().value!);
    }
    const isLasting = schema === undefined || check.schemas?.add(schema, call.result, reading);
    if (isLasting) this.count++;
  }

  /** Throws for the first reading of the changed namespaces that fails on the snapshot; but drops one made since `excused`. */
  verify(snapshot: Snapshot, changed: ReadonlyMap<string, unknown>, excused = Infinity): void {
    for (const [key, checks] of [...this.ofSetKeys, ...this.ofUnsetKeys]) {
      for (const check of [...checks]) {
        const { namespace, method, rest, reading, schemas } = check;
        if (!changed.has(namespace)) continue;
        try {
          for (const repeat of schemas?.readings() ?? [reading])
            repeat(new RecordingTable(snapshot, namespace, undefined));
        } catch (error) {
          if (!(error instanceof VeranoError)) throw error;
          if (check.serial >= excused) {
            checks.splice(checks.indexOf(check), 1);
            continue;
          }
          const call = `${method}(${JSON.stringify(key)}${rest})`;
          const advice = `Running code has read it with ${call} outside any singleton's factory, and would fail the next time.`;
          throw amendError(error, { advice });
        }
      }
    }
  }
}

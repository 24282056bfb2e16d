import { retold, VeranoError } from "../errors/verano-error.js";
import type { TrackedTable } from "../props/access.js";
import type { Snapshot } from "../props/snapshot.js";
import type { Table } from "../props/table.js";
import { LOOK_BACK, type Node, type Read } from "./model.js";

export function record(node: Node, read: Read): void {
  const reads = node.reads;
  if (reads === undefined) {
    node.reads = [read];
    return;
  }
  for (let i = reads.length - 1; i >= 0 && i >= reads.length - LOOK_BACK; i--) {
    const known = reads[i]!;
    if (known.key === read.key && known.id === read.id && known.namespace === read.namespace) return;
  }
  reads.push(read);
}

/** Whether the read gets the same answer from the snapshot. */
export function stillHolds(read: Read, snapshot: Snapshot): boolean {
  const table = snapshot.table(read.namespace);
  try {
    return (read.question ? read.question(table) : table.get(read.key!)) === read.answer;
  } catch {
    // A user's own Props may throw. Building again brings that out where it can be reported.
    return false;
  }
}

/** A table that records on a node, if there is one, all that is read from it. */
export class RecordingTable implements TrackedTable {
  readonly untracked: Table;

  constructor(
    snapshot: Snapshot,
    private readonly namespace: string,
    private readonly node: Node | undefined,
  ) {
    this.untracked = snapshot.table(namespace);
  }

  get(key: string): string | undefined {
    const answer = this.untracked.get(key);
    if (this.node) record(this.node, { namespace: this.namespace, key, question: undefined, id: undefined, answer });
    return answer;
  }

  survey<Answer>(id: string, question: (table: Table) => Answer): Answer {
    const answer = question(this.untracked);
    if (this.node) {
      record(this.node, { namespace: this.namespace, key: undefined, question: asJson(question), id, answer: JSON.stringify(answer) });
    }
    return answer;
  }
}

/** Apart from `survey`, so that the closure holds no table. */
function asJson(question: (table: Table) => unknown): (table: Table) => string {
  return (table) => JSON.stringify(question(table));
}

type Reading = (table: TrackedTable) => unknown;

/** The reads that code outside singletons has relied on. Such code cannot be run ahead, so a swap tries its reads. */
export class Checks {
  /** Grows with each new check. */
  count = 0;
  private readonly byNamespace = new Map<string, Map<string, Reading>>();

  /** `current` is given when the reading was made on another snapshot; what fails on it already is not kept. */
  remember(namespace: string, name: string, reading: Reading, current: Snapshot | undefined): void {
    let readings = this.byNamespace.get(namespace);
    if (readings?.has(name)) return;
    try {
      if (current) reading(new RecordingTable(current, namespace, undefined));
    } catch {
      return;
    }
    if (readings === undefined) this.byNamespace.set(namespace, (readings = new Map<string, Reading>()));
    readings.set(name, reading);
    this.count++;
  }

  /** Throws for the first reading of these namespaces that fails on the snapshot. */
  verify(snapshot: Snapshot, namespaces: Iterable<string>): void {
    for (const namespace of namespaces) {
      const table = new RecordingTable(snapshot, namespace, undefined);
      for (const [name, reading] of this.byNamespace.get(namespace) ?? []) {
        try {
          reading(table);
        } catch (error) {
          if (!(error instanceof VeranoError)) throw error;
          const advice = `Running code has read it with ${name} outside any singleton's factory, and would fail the next time.`;
          throw retold(error, { advice });
        }
      }
    }
  }
}

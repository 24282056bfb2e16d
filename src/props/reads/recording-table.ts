import type { Table } from "../model/table.js";
import type { Snapshot } from "../snapshots/snapshot.js";
import type { EmptyMeaning, TrackedTable } from "../views/access.js";
import type { KeyLog, Read, Reader } from "./read.js";

/** Whether the read gets the same answer from the snapshot. */
export function stillHolds(read: Read, snapshot: Snapshot): boolean {
  const table = snapshot.table(read.namespace);
  try {
    return (read.question ? read.question(table, read.id!, snapshot) : table.get(read.key!)) === read.answer;
  } catch {
    // A user's own Props may throw. Counting that as a change reruns the factory, where the error can be reported.
    return false;
  }
}

/** A table that records all that is read from it, if the caller is a factory or a wire. */
export class RecordingTable implements TrackedTable {
  readonly untracked: Table;
  /** Whether a key that was read is not set. */
  missed = false;
  lastKey: string | undefined = undefined;

  constructor(
    snapshot: Snapshot,
    private readonly namespace: string,
    private readonly reader: Reader | undefined,
    private readonly call?: Read["call"],
    private readonly keys?: KeyLog,
    private readonly log?: Pick<KeyLog, "add">,
  ) {
    this.untracked = snapshot.table(namespace);
  }

  get(key: string): string | undefined {
    const answer = this.untracked.get(key);
    const { namespace, call } = this;
    if (answer === undefined) this.missed = true;
    this.lastKey = key;
    this.keys?.add(key, answer !== undefined);
    this.log?.add(key, answer !== undefined);
    this.reader?.record({ namespace, key, question: undefined, id: undefined, answer, call });
    return answer;
  }

  noteEmpty(key: string, meaning: EmptyMeaning): void {
    this.keys?.addEmpty(key, meaning);
  }

  query<Answer>(id: string, question: (table: Table) => Answer): Answer {
    const answer = question(this.untracked);
    if (this.reader) {
      this.reader.record({
        namespace: this.namespace,
        key: undefined,
        question: asJson(question),
        id,
        answer: JSON.stringify(answer),
        call: this.call,
      });
    }
    return answer;
  }
}

/** This is a separate function so that the closure does not keep the table of `query` alive. */
function asJson(question: (table: Table) => unknown): (table: Table) => string {
  return (table) => JSON.stringify(question(table));
}

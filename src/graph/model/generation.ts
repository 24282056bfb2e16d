import type { Snapshot } from "../../props/snapshots/snapshot.js";
import type { Cell } from "./cell.js";
import type { Declaration } from "./declaration.js";
import { Held } from "./held.js";
import type { Node } from "./node.js";

/** One snapshot of the properties, and the objects that go with it. Open scopes and pending builds hold it. */
export class Generation extends Held {
  readonly id: number;
  snapshot: Snapshot;
  /**
   * The nodes that this generation sees in place of `cell.current`, and holds open. An old generation keeps here the
   * nodes that later swaps retired, and a draft keeps the replacements that it has built. `null` marks a node that was
   * closed because `drainMs` passed.
   */
  readonly own = new Map<Cell, Node | null>();
  /** Set while this generation is a draft: a swap is building it, and has not published it yet. */
  draft: DraftRules | undefined = undefined;
  /** Set when its swap failed, or its rehearsal has ended. */
  discarded = false;

  constructor(id: number, snapshot: Snapshot) {
    super();
    this.id = id;
    this.snapshot = snapshot;
  }
}

/** What the rest of the graph must know of a swap in progress. */
export interface DraftRules {
  /** No other generation may take or follow what a rehearsal builds. */
  readonly isRehearsal: boolean;
  /** Whether a node of the current generation stays in use in the draft. */
  keeps(node: Node): boolean;
  /** Whether the cell must be built anew, whatever it read. */
  forces(cell: Cell): boolean;
  /** Whether the change is one of the component's own entry in qualifiers.xml. */
  editsEntryOf(declaration: Declaration): boolean;
}

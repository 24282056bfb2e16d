import { countFailure, type Ticket } from "../../requests/tally.js";
import type { Canary } from "./canary.js";
import type { Cell } from "./cell.js";

/** The side of a canary that a request is on. */
export interface Assignment {
  readonly canary: Canary;
  getsCanary: boolean;
  /** Whether each object of the canary served when it was first asked for. There is one for each key of a class. */
  served: Map<Cell, boolean> | undefined;
  /** Counts the failure of the request for that side. */
  fail: () => void;
}

/** An outermost or `root` scope, with the scopes inside it: the unit that is counted, and that a canary is given to. */
export class TrackedRequest {
  assignments: Assignment[] | undefined = undefined;
  private hasFailed = false;

  constructor(private readonly ticket: Ticket) {}

  /** Without `countsCanaries`, a failure on a canary counts only against that canary. */
  fail(countsCanaries: boolean): void {
    if (this.hasFailed) return;
    this.hasFailed = true;
    const { assignments = [] } = this;
    for (const assignment of assignments) assignment.fail();
    if (countsCanaries || !assignments.some(({ getsCanary }) => getsCanary)) countFailure(this.ticket);
  }
}

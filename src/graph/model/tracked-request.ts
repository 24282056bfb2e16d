import { countFailure, type Ticket } from "../../requests/tally.js";

/** An outermost or `root` scope, with the scopes inside it: the unit that is counted. */
export class TrackedRequest {
  private hasFailed = false;

  constructor(private readonly ticket: Ticket) {}

  fail(): void {
    if (this.hasFailed) return;
    this.hasFailed = true;
    countFailure(this.ticket);
  }
}

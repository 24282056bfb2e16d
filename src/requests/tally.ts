import { type RequestCounts, sumOf } from "./counts.js";

const MINUTE_MS = 60_000;
const PERIOD_MS = 1000;

/** The counts that a request has joined. If it fails, it fails in those, however long after they were closed. */
export type Ticket = readonly RequestCounts[];

/** The requests that began in one stretch of time. */
interface Period extends RequestCounts {
  since: number;
}

export function countFailure(ticket: Ticket): void {
  for (const counts of ticket) counts.failed++;
}

/**
 * Counts one stream of requests. A request counts from its beginning, because failures end sooner than successes, and
 * so would seem more common in any short stretch. It sets no timer, and reads the clock only if it `keepsMinute`.
 */
export class Tally {
  /** Whether `lastMinute` can be asked. */
  keepsMinute = false;
  private period: Period;
  /** The closed periods of the last minute, oldest first, and the sum of those before. */
  private recent: Period[] = [];
  private older: RequestCounts = { total: 0, failed: 0 };
  /** The open period, and then what `follow` has given. It is replaced, never changed, as it is each request's ticket. */
  private open: Ticket;

  constructor(private readonly now: () => number = () => performance.now()) {
    this.period = { total: 0, failed: 0, since: -Infinity };
    this.open = [this.period];
  }

  begin(): Ticket {
    if (this.keepsMinute && this.now() - this.period.since >= PERIOD_MS) this.closePeriod();
    for (const counts of this.open) counts.total++;
    return this.open;
  }

  /** The counts of the requests that begin from now until `unfollow`. */
  follow(): RequestCounts {
    const counts = { total: 0, failed: 0 };
    this.open = [...this.open, counts];
    return counts;
  }

  unfollow(counts: RequestCounts): void {
    this.open = this.open.filter((other) => other !== counts);
  }

  /** The requests of the minute until now, in parts for `sumOf`. They gain no request, but later failures of theirs. */
  lastMinute(): readonly RequestCounts[] {
    this.closePeriod();
    return this.recent;
  }

  /** As `lastMinute`, for all requests until now. */
  sinceStart(): readonly RequestCounts[] {
    const parts = [this.older, ...this.recent, this.period];
    this.closePeriod();
    return parts;
  }

  /** Gives a function that makes the tally forget the requests that begin from now until its call, and that time too. */
  mark(): () => void {
    this.closePeriod();
    const { older, recent } = this;
    const ages = recent.map(({ since }) => this.period.since - since);
    return () => {
      this.closePeriod();
      // In place, as tickets hold these periods.
      for (const [at, period] of recent.entries()) period.since = this.period.since - ages[at]!;
      this.older = older;
      this.recent = recent;
    };
  }

  private closePeriod(): void {
    const now = this.now();
    const periods = this.period.total > 0 ? [...this.recent, this.period] : this.recent;
    this.older = sumOf([this.older, ...periods.filter(({ since }) => now - since > MINUTE_MS)]);
    this.recent = periods.filter(({ since }) => now - since <= MINUTE_MS);
    this.period = { total: 0, failed: 0, since: now };
    this.open = [this.period, ...this.open.slice(1)];
  }
}

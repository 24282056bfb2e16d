import { type RequestCounts, sumOf } from "../../requests/counts.js";
import type { Tally } from "../../requests/tally.js";
import type { Trial } from "./trial.js";

/** The counts of one member in one wave. */
interface Stretch {
  readonly trial: Trial;
  readonly wave: number;
  readonly baking: boolean | undefined;
  /** The minute before its swap to the trial's release, once that is published. */
  readonly before: readonly RequestCounts[] | undefined;
  readonly during: RequestCounts;
}

/** Counts a member's requests for a push, anew in each wave, so that all members count over the same time. */
export class RequestMeter {
  private stretch: Stretch | undefined = undefined;
  /** Takes the requests of the running release out of every later baseline. */
  private forgetRelease: () => void;

  constructor(private readonly requests: Tally) {
    requests.keepsMinute = true;
    this.forgetRelease = requests.mark();
  }

  /** Hears of each read of the rollout. */
  follow(trial: Trial | undefined): void {
    const { stretch } = this;
    if (stretch === undefined || stretch.trial !== trial) return this.begin(trial, undefined);
    const { wave, baking } = stretch.trial.rollout;
    // While the wave swapped, only the stable release served. That time would make a later outage look milder on it.
    const hasHeadStart = stretch.before === undefined && baking !== stretch.baking;
    if (wave !== stretch.wave || hasHeadStart) this.begin(trial, stretch.before);
  }

  /** Hears the very moment at which a release is published: that of `trial`, or else the stable one. */
  published(trial: Trial | undefined, undoesRelease: boolean): void {
    if (undoesRelease) this.forgetRelease();
    this.forgetRelease = this.requests.mark();
    if (trial === undefined || trial !== this.stretch?.trial) return;
    this.begin(trial, this.requests.lastMinute());
    this.read();
  }

  /** Puts the counts in the trial's report. Between two calls they stand still there, and so cause no write. */
  read(): void {
    if (this.stretch === undefined) return;
    const { trial, wave, before, during } = this.stretch;
    trial.requests = { wave, before: before && sumOf(before), during: { ...during } };
  }

  private begin(trial: Trial | undefined, before: Stretch["before"]): void {
    if (this.stretch !== undefined) this.requests.unfollow(this.stretch.during);
    const { wave, baking } = trial?.rollout ?? {};
    this.stretch =
      trial && wave !== undefined ? { trial, wave, baking, before, during: this.requests.follow() } : undefined;
  }
}

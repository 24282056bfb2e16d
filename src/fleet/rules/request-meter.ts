import { type RequestCounts, sumOf } from "../../requests/counts.js";
import type { Tally } from "../../requests/tally.js";
import type { RequestsReport } from "../model/records.js";
import type { Trial } from "./trial.js";

/** The counts of one member in one wave. */
interface Stretch {
  readonly trial: Trial;
  readonly wave: number;
  /** The minute before its swap to the trial's release, once that is published. */
  readonly before: readonly RequestCounts[] | undefined;
  readonly during: RequestCounts;
  inBake?: RequestCounts;
}

/** Counts a member's requests for a push, anew in each wave, so that all members count over the same time. */
export class RequestMeter {
  private stretch: Stretch | undefined = undefined;
  /** Those of the same trial's earlier waves. They gain no request, but later failures of theirs. */
  private earlier: Stretch[] = [];
  /** Takes the requests of the running release out of every later baseline. */
  private forgetRelease: () => void;

  constructor(private readonly requests: Tally) {
    requests.keepsMinute = true;
    this.forgetRelease = requests.mark();
  }

  /** Hears of each read of the rollout. */
  follow(trial: Trial | undefined): void {
    if (this.stretch === undefined || this.stretch.trial !== trial) this.begin(trial, undefined);
    else if (this.stretch.wave !== this.stretch.trial.rollout.wave) this.begin(trial, this.stretch.before);
    const { stretch } = this;
    if (stretch?.trial.rollout.baking && stretch.before === undefined) stretch.inBake ??= this.requests.follow();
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
    const { trial } = this.stretch;
    trial.requests = reportOf(this.stretch);
    trial.earlierRequests = this.earlier.map(reportOf);
  }

  private begin(trial: Trial | undefined, before: Stretch["before"]): void {
    const { stretch, requests } = this;
    const wave = trial?.rollout.wave;
    if (stretch) requests.unfollow(stretch.during);
    if (stretch?.inBake) requests.unfollow(stretch.inBake);
    if (stretch === undefined || stretch.trial !== trial) this.earlier = [];
    else if (stretch.wave !== wave) this.earlier.push(stretch);
    this.stretch = trial && wave !== undefined ? { trial, wave, before, during: requests.follow() } : undefined;
  }
}

function reportOf({ wave, before, during, inBake }: Stretch): RequestsReport {
  return { wave, before: before && sumOf(before), during: { ...during }, inBake: inBake && { ...inBake } };
}

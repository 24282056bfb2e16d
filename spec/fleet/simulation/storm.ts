import type { Release } from "../../../src/fleet/model/release.js";
import { readStable } from "../../../src/fleet/rules/reading.js";
import { Fleet, type Process } from "../rules/fleet.js";
import { DELIVERED, type Fate, LOST, type Link, isWrite } from "../rules/link.js";
import type { Dice } from "./dice.js";

/** The longest that anything is delayed, frozen or cut off. It is well over a lease. */
const LONGEST_MS = 16_000;
const STORM_MS = 30_000;

/** Does random harm to a fleet while it takes pushes. Each storm has its own rates, so that some are mild. */
export class Storm {
  readonly fleet = new Fleet();
  /** Whether every request fails on the release. */
  readonly isBroken: (release: Pick<Release, "files">) => boolean;
  private isOver = false;
  /** When the last fault so far ends. */
  private calmAt = 0;
  private readonly hasTraffic: boolean;
  private readonly lossPercent: number;
  private readonly refusalPercent: number;

  constructor(private readonly dice: Dice) {
    this.hasTraffic = dice.chance(40);
    this.lossPercent = dice.pick([0, 2, 10, 30]);
    this.refusalPercent = dice.pick([0, 5, 20]);
    const broken = [..."abcdef"].filter(() => dice.chance(25)).map((content) => btoa(content));
    this.isBroken = ({ files }) => broken.includes(files["app.properties"]);
  }

  /** Resolves when the last fault has ended. */
  async blow(): Promise<void> {
    const { dice, fleet } = this;
    const { clock } = fleet;
    for (let count = 1 + dice.below(6); count > 0; count--) void this.join(0);
    await clock.advance(100);
    this.push();
    for (let count = 1 + dice.below(4); count > 0; count--) clock.after(dice.below(STORM_MS), () => this.push());
    for (let count = dice.below(8); count > 0; count--) clock.after(dice.below(STORM_MS), () => this.harm());
    await clock.advance(STORM_MS);
    this.isOver = true;
    while (clock.now() <= this.calmAt) await clock.advance(1000);
  }

  living(): Process[] {
    return this.fleet.members.filter(({ link, closedAt }) => !link.isKilled && closedAt === undefined);
  }

  private chance(percent: number): boolean {
    return !this.isOver && this.dice.chance(percent);
  }

  private span(): number {
    const ms = this.dice.below(this.dice.pick([100, 3000, LONGEST_MS]));
    this.calmAt = Math.max(this.calmAt, this.fleet.clock.now() + ms);
    return ms;
  }

  private link(): Link {
    const link = this.fleet.link();
    link.fate = () => (this.chance(this.lossPercent) ? this.mishap() : DELIVERED);
    link.hintMs = () => (this.chance(this.lossPercent) ? this.dice.pick([undefined, this.span()]) : 1);
    return link;
  }

  private mishap(): Fate {
    const { dice } = this;
    const soon = () => dice.below(1000);
    const repeated = (ms: number) => ({ arrivals: [ms, Math.max(ms, this.span())], answerMs: 1 });
    return dice.pick<() => Fate>([
      () => LOST,
      () => ({ arrivals: [soon()] }),
      () => ({ arrivals: [this.span()] }),
      () => ({ arrivals: [this.span(), this.span()] }),
      () => ({ arrivals: [soon()], answerMs: soon() }),
      () => repeated(soon()),
    ])();
  }

  /** A new process begins on the stable release, or on one that another has cached. */
  private async join(startMs: number): Promise<void> {
    const { dice, fleet } = this;
    const cached = this.chance(30) ? dice.pick(fleet.members)?.kept.at(-1) : undefined;
    const process = fleet.spawn(cached ?? (await readStable(fleet.store)), this.link(), dice.chance(85));
    process.isChanged = dice.chance(80);
    if (this.hasTraffic) process.serve(40, this.isBroken, { batch: 20 });
    const wasFailing = dice.chance(10) ? ["Mail"] : [];
    const illOn = new Set([1, 2, 3, 4, 5].filter(() => dice.chance(this.refusalPercent / 2)));
    process.takes = (step) => (this.chance(step === "health" ? 1 : 8) ? this.span() : 1 + dice.below(20));
    process.refuses = (step) => this.chance(this.refusalPercent / (step === "swap" ? 2 : 1)) && "BUILD_FAILED";
    process.failing = ({ release }) => (illOn.has(release) ? [...wasFailing, `Part${release}`] : wasFailing);
    await process.member.join();
    process.link.after(startMs, () => void process.start());
  }

  private push(): void {
    const { dice, fleet } = this;
    const dryRun = dice.chance(8);
    // A dry run's number is used again, so it is told apart by its content.
    const content = dryRun ? `dry ${fleet.commands.length}` : dice.pick([..."abcdef"]);
    const options = {
      waves: dice.pick([[{ percent: 100 }], [{ count: 1 }], [{ count: 1 }, { percent: 50 }]]),
      bakeMs: dice.pick([0, 1000, 4000]),
      minRequests: this.hasTraffic && dice.chance(25) ? 60 : undefined,
      ignoreRequests: dice.chance(10),
      timeoutMs: dice.pick([3000, 8000, 20_000]),
      tolerate: { count: dice.pick([0, 0, 1, 2]) },
      force: dice.chance(12),
      dryRun,
    };
    const { link } = fleet.begin(content, options, this.link());
    // A command's few decisive writes would seldom be hit by a fault that is timed at random.
    const { fate } = link;
    link.fate = (request) => {
      if (!isWrite(request) || !this.chance(8)) return fate(request);
      dice.pick([() => this.freeze(link), () => this.cut(link), () => this.harm()])();
      return this.mishap();
    };
  }

  private harm(): void {
    const { dice, fleet } = this;
    const process = dice.pick(this.living());
    const command = dice.pick(fleet.commands.filter(({ link, result }) => !result && !link.isKilled));
    const link = dice.pick([process, process, command])?.link ?? fleet.link();
    const restart = () => fleet.clock.after(this.span(), () => void this.join(dice.below(3000)));
    dice.pick([
      () => this.freeze(link),
      () => this.cut(link),
      () => ((link.isKilled = true), restart()),
      () => (process?.link.after(0, () => void process.close()), restart()),
      restart,
      () => command?.interrupt(),
      () => this.isOver || this.push(),
      () => this.loseQuorum(),
    ])();
  }

  private freeze(link: Link): void {
    link.freeze();
    this.fleet.clock.after(this.span(), () => link.thaw());
  }

  private cut(link: Link): void {
    link.isCut = true;
    this.fleet.clock.after(this.span(), () => (link.isCut = false));
  }

  /** Without a leader no lease expires, and the next leader gives each its full time again. */
  private loseQuorum(): void {
    const { clock, store } = this.fleet;
    const ms = this.span();
    store.isDown = true;
    for (let at = 0; at < ms; at += 2000) clock.after(at, () => store.restartLeases());
    clock.after(ms, () => ((store.isDown = false), store.restartLeases()));
  }
}

import { HEAD, ROLLOUT, historyKey, memberKey } from "../../../src/fleet/model/keys.js";
import { hashOf } from "../../../src/fleet/model/release.js";
import { type Command, type Deed, type Fleet, notes } from "../rules/fleet.js";
import type { Storm } from "./storm.js";

/** What the store has shown of one rollout. */
interface Seen {
  readonly command: Command;
  readonly release: number;
  readonly hash: string;
  /** The members that had started when it began. */
  founders?: string[];
  /** When it first told a member to swap, and the revision of its last write. */
  wavesAt?: number;
  modified: number;
}

/** Checks the promises of a fleet against what the store holds and what the applications do, never against the rules' own state. */
export class Referee {
  readonly faults: string[] = [];
  private readonly rollouts = new Map<string, Seen>();
  private current: Seen | undefined;
  /** The push that made each release stable. */
  private readonly stables = new Map<number, Command | undefined>([[0, undefined]]);
  private stable = 0;

  constructor(
    private readonly fleet: Fleet,
    private readonly isBroken: Storm["isBroken"],
  ) {
    fleet.store.watch("state/", () => this.look());
    fleet.onDeed = (deed) => deed.what === "swapping" && this.checkSwap(deed);
  }

  require(holds: unknown, promise: string): void {
    if (!holds) this.faults.push(`At ${this.fleet.clock.now()} ms: ${promise}`);
  }

  /** Checks what can be known only once nothing more is under way. */
  close(): void {
    for (const seen of this.rollouts.values()) this.checkRefusals(seen);
    for (const command of this.fleet.commands) this.checkResult(command);
    for (const { id, kept } of this.fleet.members) {
      const isInOrder = kept.every(
        ({ release }, at) => this.stables.has(release) && !(kept[at - 1]?.release > release),
      );
      this.require(isInOrder, `${id} must cache only stable releases, and in their order.`);
    }
  }

  private look(): void {
    const { clock, commands, store } = this.fleet;
    const [before, entry, rollout] = [this.current, store.entries.get(ROLLOUT), store.json(ROLLOUT)];
    this.current = undefined;
    if (entry !== undefined) {
      const { id, release, hash, rehearseUpTo, swapUpTo } = rollout;
      const command = commands.find(({ plan }) => plan.id === id);
      const seen = this.rollouts.get(`${entry.created}`) ?? { command, release, hash, modified: 0 };
      this.rollouts.set(`${entry.created}`, (this.current = seen));
      seen.modified = entry.modified;
      if (rehearseUpTo > 0) seen.founders ??= this.startedBefore(entry.created);
      if (swapUpTo > 0) seen.wavesAt ??= clock.now();
    }
    if (this.fleet.stable() !== this.stable) this.checkNewStable(before);
  }

  private startedBefore(revision: number): string[] {
    const { members, store } = this.fleet;
    return members.map(({ id }) => id).filter((id) => store.entries.get(memberKey(id))?.created < revision);
  }

  private checkSwap({ member, release, hash }: Deed): void {
    if (this.stables.has(release)) return;
    const seen = [...this.rollouts.values()].findLast((seen) => seen.release === release && seen.hash === hash);
    this.require(seen?.wavesAt !== undefined, `${member} may not run release ${release} before its first wave.`);
    this.require(seen && this.did("rehearsed", seen, member), `${member} must first rehearse release ${release}.`);
  }

  private checkRefusals(seen: Seen): void {
    if (seen.wavesAt === undefined) return;
    for (const member of seen.founders) {
      const hasPassed = this.did("rehearsed", seen, member)?.at <= seen.wavesAt;
      const what = this.did("refused", seen, member) ? "refused" : "had not rehearsed";
      this.require(
        hasPassed || this.isExcused(seen, member, this.did("refused", seen, member)?.at ?? seen.wavesAt),
        `No member may run release ${seen.release}, which ${member} ${what}.`,
      );
    }
  }

  private checkNewStable(seen: Seen | undefined): void {
    const { clock, commands, members, store } = this.fleet;
    const { release, hash } = store.json(HEAD);
    const { id, outcome } = store.json(historyKey(release));
    const command = commands.find(({ plan }) => plan.id === id);
    const { bakeMs, dryRun, files, force } = command.plan;
    const need = (holds: unknown, what: string) => this.require(holds, `Release ${release} is stable, but ${what}.`);
    need(release > this.stable && ![...this.stables.values()].includes(command), "it is no new one");
    need(outcome === "stable" && !this.current && !dryRun && hash === hashOf(files), "not by a transaction of done");
    this.stables.set((this.stable = release), command);
    if (force) return;
    need(seen?.command === command && seen.release === release, "its rollout had ended");
    if (seen?.command !== command) return;
    const hasBaked = ({ id }) => this.did("swapped", seen, id)?.at + bakeMs <= clock.now();
    need(members.some(hasBaked), "no member has baked it");
    const { minRequests = 0 } = command.plan;
    need(this.servedOn(seen) >= minRequests, "it has not served --min-requests");
    const takers = members.filter(({ id }) => this.did("swapped", seen, id));
    const changed = takers.filter(({ isChanged }) => isChanged);
    need(changed.length === 0 || changed.some(hasBaked), "no member that it changes has baked it");
    for (const process of members) {
      const entry = store.entries.get(memberKey(process.id));
      const { trial } = store.json(memberKey(process.id)) ?? {};
      need(!(trial?.id === id && trial.error && entry.modified < seen.modified), `${process.id} had objected in time`);
      if (!seen.founders.includes(process.id) || this.isExcused(seen, process.id, clock.now())) continue;
      need(hasBaked(process), `${process.id} has not baked it`);
      need(
        process.failing({ release, hash, files }).every((name) => name === "Mail"),
        `${process.id} is ill on it`,
      );
    }
  }

  private checkResult(command: Command): void {
    const { link, plan, result } = command;
    const made = [...this.stables].find(([, maker]) => maker === command)?.[0];
    this.require(result || link.isKilled, `${plan.id} must end.`);
    if (result === undefined || result.isUnknown) return;
    this.checkRequests(command);
    const said = result.ok && result.stage === "done" ? result.release : undefined;
    this.require(said === made, `${plan.id} gave ${JSON.stringify(result)}, but made ${made ?? "nothing"} stable.`);
    this.require(result.ok || result.faults.length > 0, `${plan.id} must say why it failed.`);
    if (result.ok && result.stage === "check")
      this.require(this.stables.get(result.release)?.plan.message === plan.message, `${plan.id} was not the same.`);
  }

  private checkRequests({ plan, result, events }: Command): void {
    const { total = 0, failed = 0 } = result.requests?.release ?? {};
    const isBroken = this.isBroken(plan);
    const isReverted = result.faults.some(({ code }) => code === "REVERTED");
    const served = this.servedOn({ release: result.release, hash: hashOf(plan.files) });
    this.require(total <= served, `${plan.id} counted ${total} requests, but its release has served ${served}.`);
    this.require(failed === (isBroken ? total : 0), `${plan.id} counted requests of another release.`);
    this.require(!isReverted || (isBroken && !plan.ignoreRequests), `${plan.id} gave a false verdict.`);
    // Under a broken stable release, a broken one is no worse.
    const last = events.findLast((event) => event.type === "requests")?.counts;
    const isPlain =
      last?.release.failed >= 20 && last.before.total >= 40 && last.before.failed + last.stable.failed === 0;
    this.require(!isPlain || plan.ignoreRequests || !result.ok, `${plan.id} passed, although its requests failed.`);
  }

  private servedOn({ release, hash }: Pick<Seen, "release" | "hash">): number {
    return this.fleet.served.get(`${release} ${hash}`) ?? 0;
  }

  /** Whether the member had closed by then, or is one of the few that the push has said it tolerates. */
  private isExcused({ command }: Seen, member: string, at: number): boolean {
    const { tolerate } = command.plan;
    const tolerated = notes(command).filter((note) => note.endsWith("within --tolerate."));
    if (this.fleet.members.find(({ id }) => id === member).closedAt <= at) return true;
    return "count" in tolerate && tolerated.slice(0, tolerate.count).some((note) => note.startsWith(`${member}:`));
  }

  private did(what: Deed["what"], { release, hash }: Seen, member: string): Deed | undefined {
    return this.fleet.deeds.find(
      (deed) => deed.what === what && deed.member === member && deed.release === release && deed.hash === hash,
    );
  }
}

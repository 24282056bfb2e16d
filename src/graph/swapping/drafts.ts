import { within } from "../../platform/promises.js";
import type { ActiveBuilds } from "../building/active-builds.js";
import type { Canaries } from "../canaries/canaries.js";
import { exclusiveToCanaries, isAskedFor } from "../canaries/exclusive.js";
import type { Closer } from "../closing/closer.js";
import type { Owners } from "../closing/owners.js";
import type { Catalog } from "../generations/catalog.js";
import { type Generations, takeOwn } from "../generations/generations.js";
import type { Visibility } from "../generations/visibility.js";
import { currentSplit } from "../model/canary.js";
import { chosenCells, isCurrent, type Node, oldestFirst, whenEnded } from "../model/node.js";
import { isPending } from "../model/outcome.js";
import type { Starter } from "../starting/starter.js";
import type { Change } from "./change.js";
import { Draft } from "./draft.js";

/** Begins a draft, and ends it in one of two ways. */
export class Drafts {
  constructor(
    private readonly catalog: Catalog,
    private readonly generations: Generations,
    private readonly visibility: Visibility,
    private readonly builds: ActiveBuilds,
    private readonly closer: Closer,
    private readonly owners: Owners,
    private readonly starter: Starter,
    private readonly canaries: Canaries,
  ) {}

  begin(change: Change, isRehearsal: boolean): Draft {
    return new Draft(this.generations.beginDraft(change.snapshot), change, isRehearsal, this.catalog, this.visibility);
  }

  /** Makes the draft current and calls `announce`, which must not throw. Then what it retired stops, and what is new starts. */
  publish(draft: Draft, announce: (retired: readonly Node[]) => void): void {
    this.starter.afterPublishing(() => {
      const retired = this.replaceCurrent(draft);
      announce(retired);
      for (const node of [...retired].reverse()) this.closer.stop(node);
      void this.closer.release(retired);
    });
  }

  /** Closes what the draft has built. Builds that are still running have `ms` to end by themselves. */
  discard({ generation }: Draft, ms: number): Promise<unknown> | undefined {
    const { builds } = this;
    const unfinished = builds.pendingIn(generation).filter((node) => node.cell.current !== node);
    const waits = [this.generations.discard(generation), this.owners.releaseDiscarded()].flatMap((wait) => wait ?? []);
    this.starter.wakeAll();
    const giveUp = (): Promise<void> => builds.giveUp(unfinished.filter(isPending));
    if (ms === 0) void giveUp();
    else if (unfinished.length > 0) void within(Promise.all(unfinished.map(whenEnded)), ms, false).then(giveUp);
    return waits.length > 0 ? Promise.all(waits) : undefined;
  }

  /** Gives the retired nodes, each of which still has the hold that it had as a current one. */
  private replaceCurrent(draft: Draft): Node[] {
    const { canaries, catalog, generations } = this;
    const { generation } = draft;
    const { evicted } = draft.change;
    const unchosen = draft.unchosen();
    const left = draft.leftByCanaries(exclusiveToCanaries(canaries, catalog));
    for (const node of this.builds.pending) {
      if (node.cell.declaration === evicted) node.until = generation.id;
      if (node.cell.current !== node || node.cell.pinned) continue;
      // A build that is still pending at publication continues in the generation that it began in.
      generations.current.own.set(node.cell, node);
      node.cell.current = undefined;
    }
    generations.advance(generation);

    const retired = [...draft.stale];
    for (const node of retired) this.retire(node);
    const own = takeOwn(generation);
    for (const node of own) if (node.cell.current !== node) this.visibility.place(generation, node);
    void this.closer.release(own);
    catalog.update();
    const retireIfUnneeded = (node: Node): void => {
      if (!isCurrent(node) || catalog.dependentsOf(node.cell)) return;
      this.retire(node);
      retired.push(node);
    };
    unchosen.forEach(retireIfUnneeded);
    // A holder may be older than what its handle leads to, so one round is not always enough.
    for (let before = -1; before !== retired.length;) {
      before = retired.length;
      for (const node of left) if (!isInUse(node, canaries)) retireIfUnneeded(node);
    }
    evicted?.forgetDemands();
    return oldestFirst(retired);
  }

  private retire(node: Node): void {
    this.catalog.remove(node);
    node.cell.current = undefined;
    node.until = this.generations.current.id;
    this.generations.keepForOld(node);
    node.cell.declaration.clearCaches();
  }
}

/** Whether it is kept for another reason than that a singleton needs it. */
function isInUse(node: Node, { components }: Canaries): boolean {
  const { declaration, pinned } = node.cell;
  if ([...components].some((each) => currentSplit(each)?.canary.needs.has(node.cell))) return true;
  const split = currentSplit(declaration);
  if (split?.[1] === node.cell) return split[0].current !== undefined || isAskedFor(node);
  const isChosen = node.cell === declaration.one || chosenCells(declaration.one.current).includes(node.cell);
  return pinned || isAskedFor(node) || (isChosen && declaration.holders.some(isCurrent));
}

import { VeranoError } from "../../errors/verano-error.js";
import type { Progress } from "../../platform/progress.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import type { Closer } from "../closing/closer.js";
import { Generation } from "../model/generation.js";
import { listed, namesOf } from "../model/labels.js";
import { type Node, oldestFirst } from "../model/node.js";
import { State } from "../model/outcome.js";
import type { Place } from "../model/place.js";
import { ROOT_ADVICE } from "../model/scope.js";
import type { Settings } from "../model/settings.js";
import type { ShortCuts } from "../model/short-cuts.js";

/**
 * Keeps the current generation, the old ones that scopes still see, and the draft of a swap. It ends each one when it
 * is no longer needed.
 */
export class Generations {
  current: Generation;
  draft: Generation | undefined = undefined;
  /** Oldest first. */
  readonly old = new Set<Generation>();

  /** The `drainMs` timers, by the id of the generation whose publication started each. */
  private readonly deadlines = new Map<number, NodeJS.Timeout>();

  constructor(
    snapshot: Snapshot,
    private readonly settings: Settings,
    private readonly shortCuts: ShortCuts,
    private readonly closer: Closer,
    private readonly progress: Progress,
  ) {
    this.current = new Generation(1, snapshot);
  }

  /**
   * Every generation but the current one. These keep their nodes in `own`, whereas the current one uses `cell.current`.
   */
  others(): Generation[] {
    return this.draft ? [...this.old, this.draft] : [...this.old];
  }

  /** The generation that code in the place sees. */
  seenFrom(place: Place | undefined): Generation {
    return place?.generation ?? this.current;
  }

  beginDraft(snapshot: Snapshot): Generation {
    this.shortCuts.block();
    this.draft = new Generation(this.current.id + 1, snapshot);
    return this.draft;
  }

  discard(draft: Generation): Promise<void> | undefined {
    this.draft = undefined;
    draft.draft = undefined;
    draft.discarded = true;
    this.shortCuts.unblock();
    return this.closer.release(takeOwn(draft));
  }

  /** Makes the draft current. The generation before it lives on while a scope or a build holds it. */
  advance(draft: Generation): void {
    const previous = this.current;
    this.current = draft;
    this.draft = undefined;
    draft.draft = undefined;
    // An old generation blocks the short cuts, as the draft did.
    if (previous.isHeld()) this.old.add(previous);
    else this.shortCuts.unblock();
    if (this.old.size > 0)
      this.deadlines.set(draft.id, setTimeout(() => this.expire(draft.id), this.settings.drainMs).unref());
  }

  /**
   * Gives a retired node to the old generations that saw it as current, so that their scopes go on seeing it and it
   * stays open for them.
   */
  keepForOld(node: Node): void {
    for (const generation of this.old) {
      if (node.since > generation.id || generation.own.has(node.cell)) continue;
      generation.own.set(node.cell, node);
      node.hold();
    }
  }

  release(generation: Generation): void {
    if (!generation.letGo() || generation === this.current || !this.old.delete(generation)) return;
    this.shortCuts.unblock();
    const [oldest = this.current] = this.old;
    for (const [id, timer] of this.deadlines) {
      if (id > oldest.id) break;
      clearTimeout(timer);
      this.deadlines.delete(id);
    }
    void this.closer.release(takeOwn(generation));
    this.progress.notify();
  }

  /** Whether an object that is no longer current is waiting for a scope to end. */
  isDraining(): boolean {
    return [...this.old].some(({ own }) => [...own.values()].some((node) => node !== null && isRetiredObject(node)));
  }

  /** Ends the old generations at once, and gives the nodes that they held. */
  takeAllOld(): Node[] {
    for (const timer of this.deadlines.values()) clearTimeout(timer);
    this.deadlines.clear();
    return [...this.old].flatMap(takeOwn);
  }

  /** Gives up waiting for the scopes that still see what generation `id` retired. */
  private expire(id: number): void {
    this.deadlines.delete(id);
    const overdue: Node[] = [];
    for (const { id: seenBy, own } of this.old) {
      for (const [cell, node] of own) {
        if (seenBy >= id || node === null || node.until > id || !isRetiredObject(node)) continue;
        own.set(cell, null);
        overdue.push(node);
      }
    }
    if (overdue.length === 0) return;

    const message =
      `A scope or a build that began before a swap is still open ${this.settings.drainMs} ms after it, so the old ` +
      `${listed(namesOf(overdue))} will be closed under it. End such work sooner, or raise drainMs. ${ROOT_ADVICE}`;
    this.settings.observer.emit("warning", new VeranoError("CLOSED", message));
    void this.closer.release(oldestFirst(overdue));
    this.progress.notify();
  }
}

function isRetiredObject(node: Node): boolean {
  return node.cell.instance !== undefined && node.state === State.Ready && node.cell.current !== node;
}

/** Empties a generation, and gives the nodes that it held. */
export function takeOwn(generation: Generation): Node[] {
  const nodes = [...generation.own.values()].filter((node) => node !== null);
  generation.own.clear();
  return oldestFirst(nodes);
}

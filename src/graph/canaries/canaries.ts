import type { Status } from "../../contracts/status.js";
import { quoted } from "../../errors/naming.js";
import { VeranoError } from "../../errors/verano-error.js";
import type { CanaryEntry } from "../../props/model/table.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import { canariesFor } from "../../props/values/qualifier-entry.js";
import { Comparison } from "../../requests/comparison.js";
import { failedOf } from "../../requests/counts.js";
import { Canary, currentSplit, type Split } from "../model/canary.js";
import type { Cell } from "../model/cell.js";
import type { Declaration } from "../model/declaration.js";
import type { Generation } from "../model/generation.js";
import type { Node } from "../model/node.js";
import type { Phase } from "../model/phase.js";
import type { Settings } from "../model/settings.js";
import type { Tracker } from "../tracking/tracker.js";

const LOOK_MS = 250;

/** The swaps that canaries ask for. */
export interface CanarySwapper {
  bringUp(declaration: Declaration): void;
  end(canary: Canary): void;
}

/** Knows a context's canaries from one swap to the next, and withdraws them. */
export class Canaries {
  /** The components whose choices have a canary. */
  readonly components = new Set<Declaration>();
  /** The objects of canaries that have passed their probes. */
  readonly probed = new WeakSet<Node>();
  /** Hears the warning of each withdrawal, before any listener. */
  onWithdrawal: ((warning: VeranoError) => void) | undefined = undefined;
  /** Those of the published properties, by entry. */
  private published = new Map<string, Canary>();
  private readonly byRule = new WeakMap<CanaryEntry, Canary>();
  private isLookDue = false;

  constructor(
    first: Snapshot,
    private readonly settings: Settings,
    private readonly phase: Phase,
    private readonly tracker: Tracker,
    private readonly swapper: CanarySwapper,
  ) {
    this.publish(this.inForce(first, first, false), []);
  }

  /**
   * The properties without the withdrawn canaries that have ended; with `endsAll`, without any withdrawn one. To end one
   * rebuilds its dependents, which may fail, so an unrelated swap leaves that to the swap of the withdrawal.
   */
  inForce(snapshot: Snapshot, current: Snapshot, endsAll: boolean): Snapshot {
    const withdrawn = new Set<string>();
    for (const [entry, rule] of snapshot.writtenCanaries()) {
      const known = this.published.get(entry);
      const canary = known?.rule.qualifier === rule.qualifier ? known : new Canary(entry, rule, known);
      this.byRule.set(rule, canary);
      if (canary.withdrawn && (endsAll || !current.canaries.has(entry))) withdrawn.add(entry);
    }
    return snapshot.withoutCanaries(withdrawn);
  }

  /** A swap has published what `inForce` gave, with those entries edited. */
  publish(snapshot: Snapshot, edited: readonly string[]): void {
    this.published = new Map();
    for (const [entry, rule] of snapshot.writtenCanaries()) {
      const canary = this.byRule.get(rule)!;
      canary.rule = rule;
      if (edited.includes(entry) && !canary.withdrawn) canary.comparison = new Comparison(canary.comparison);
      this.published.set(entry, canary);
    }
    for (const declaration of this.components) {
      const split = currentSplit(declaration);
      if (split === undefined) this.components.delete(declaration);
      else if (split[0].current !== undefined) this.bringUp(declaration);
    }
  }

  /** What the choice of the usual cell comes to in a generation. */
  split(usual: readonly Cell[], declaration: Declaration, generation: Generation): readonly Cell[] {
    const [rule, rival] = canariesFor(generation.snapshot.canaries, declaration.name);
    if (rule === undefined || usual.length === 0) return usual;
    const canary = this.byRule.get(rule)!;
    canary.component = declaration.name;
    try {
      const cell = canaryCell(declaration, usual[0]!, rule, rival);
      if (!generation.draft?.isRehearsal) canary.isUsual = cell === undefined;
      if (cell === undefined) return usual;
      declaration.hasHadCanary = true;
      this.components.add(declaration);
      return Object.assign([usual[0]!, cell], { canary, rule });
    } catch (error) {
      this.reject(canary, declaration, generation, error as VeranoError);
      return usual;
    }
  }

  /** Whether the component has a singleton canary that is yet to be built and probed. */
  isDue(declaration: Declaration): boolean {
    const split = currentSplit(declaration);
    return (
      declaration.lifetime === "singleton" && split?.canary.withdrawn === false && !this.probed.has(split[1].current!)
    );
  }

  bringUp(declaration: Declaration): void {
    if (!this.isDue(declaration)) return;
    // Its choice may have been made for an old generation, and taken over since.
    this.components.add(declaration);
    this.swapper.bringUp(declaration);
  }

  /** Only an edit of its own entry is refused for an error of a canary. At any other time, the canary is withdrawn. */
  reject(canary: Canary, declaration: Declaration, { draft }: Generation, error: VeranoError): void {
    if (draft?.editsEntryOf(declaration)) throw error;
    if (!draft?.isRehearsal) this.withdraw(canary, error);
  }

  withdraw(canary: Canary, reason: VeranoError | string): void {
    if (canary.withdrawn || this.phase.now !== "open" || this.published.get(canary.entry) !== canary) return;
    canary.withdrawn = true;
    this.swapper.end(canary);
    const { qualifier, origin } = canary.rule;
    const message =
      `The canary ${quoted(qualifier)} of ${canary.component} (${origin}) is withdrawn: ${typeof reason === "string" ? reason : reason.message}\n` +
      "All requests get the usual implementation. To try it again, remove its element and put it back, or restart.";
    const warning = new VeranoError("REVERTED", message, typeof reason === "string" ? {} : { cause: reason });
    this.tracker.outside(() => this.onWithdrawal?.(warning));
    this.settings.observer.emit("warning", warning);
  }

  /** Has the counts looked at soon, as they have changed. So there is no timer while there are no requests. */
  lookSoon(): void {
    if (this.isLookDue) return;
    this.isLookDue = true;
    this.tracker.outside(() => setTimeout(() => this.look(), LOOK_MS).unref());
  }

  status(): Pick<Status, "canaries"> {
    const canaries = [...this.published.values()]
      .filter(({ isUsual }) => !isUsual)
      .map(({ component, rule: { qualifier, percent }, withdrawn, comparison: { counts } }) => {
        return { component, qualifier, percent, withdrawn, canary: { ...counts.suspect }, usual: { ...counts.usual } };
      });
    return canaries.length === 0 ? {} : { canaries };
  }

  private look(): void {
    this.isLookDue = false;
    for (const canary of this.published.values()) {
      const [suspect, usual] = canary.comparison.verdict() ?? [];
      if (suspect && usual)
        this.withdraw(canary, `${failedOf(suspect)} of its requests failed, against ${failedOf(usual)} of the others.`);
    }
  }
}

/** The cell that a canary names, unless that is the usual one. It throws for one that cannot be a canary. */
export function canaryCell(
  declaration: Declaration,
  usual: Cell,
  rule: CanaryEntry,
  rival: CanaryEntry | undefined,
): Cell | undefined {
  const { cells, instances, lifetime, name } = declaration;
  if (rival !== undefined)
    throw new VeranoError(
      "BAD_FILE",
      `Two canaries apply to ${name} (${rule.origin} and ${rival.origin}). Remove one.`,
    );
  const cell = cells[instances.ranked.indexOf(instances.qualified(rule))]!;
  if (cell === usual) return undefined;
  if (lifetime !== "transient" && !cell.pinned && !usual.pinned) return cell;
  const why =
    lifetime === "transient"
      ? "it is transient. Make it scoped"
      : "a pinned object is never replaced. Remove the PinnedWire";
  throw new VeranoError(
    "BAD_ARGUMENT",
    `${name} cannot have a canary (${rule.origin}): ${why}, or remove the <canary>.`,
  );
}

/** The error for a canary that a singleton would have to reach through a handle, which only an object can have. */
export function needsObject({ canary, rule }: Split): VeranoError {
  const message =
    `${canary.component} cannot have a canary (${rule.origin}): a singleton keeps its value, which is no object or function, ` +
    "and so cannot differ from one request to the next. Wrap the value in an object, or remove the <canary>.";
  return new VeranoError("BAD_ARGUMENT", message);
}

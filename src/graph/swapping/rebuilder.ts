import { amendError, VeranoError } from "../../errors/verano-error.js";
import type { Progress } from "../../platform/progress.js";
import { ignore } from "../../platform/promises.js";
import type { Steps } from "../../platform/steps.js";
import { isObject } from "../../platform/values.js";
import type { ReadChecks } from "../../props/reads/read-checks.js";
import type { ActiveBuilds } from "../building/active-builds.js";
import { noHandle } from "../building/build-errors.js";
import type { Builder } from "../building/builder.js";
import { patiently } from "../building/early-asks.js";
import { type Canaries, needsObject } from "../canaries/canaries.js";
import { exclusiveToCanaries } from "../canaries/exclusive.js";
import type { Demands } from "../choosing/demands.js";
import type { Catalog } from "../generations/catalog.js";
import type { Visibility } from "../generations/visibility.js";
import { asSplit } from "../model/canary.js";
import { Cell } from "../model/cell.js";
import type { Declaration } from "../model/declaration.js";
import { Asked, type Demand } from "../model/demand.js";
import type { Generation } from "../model/generation.js";
import { chosenCells, type Node, oldestFirst, whenEnded } from "../model/node.js";
import { isPending, State } from "../model/outcome.js";
import { isDecided, type Probes } from "../starting/probes.js";
import { eachDependency, withDependencies } from "../tracking/dependencies.js";
import type { Tracker } from "../tracking/tracker.js";
import type { Mark } from "./change.js";
import type { Draft } from "./draft.js";
import type { Pinned } from "./pinned.js";

const KEYED_ADVICE =
  "It is one key of its class, and was in use. To let it go, call context.evict(component) first; or guard its implementation " +
  "with a PropertyWire, and ask for it with optional().";

/** Builds and checks a draft's replacements. */
export class Rebuilder {
  constructor(
    private readonly catalog: Catalog,
    private readonly checks: ReadChecks,
    private readonly demands: Demands,
    private readonly tracker: Tracker,
    private readonly builder: Builder,
    private readonly builds: ActiveBuilds,
    private readonly pinned: Pinned,
    private readonly probes: Probes,
    private readonly progress: Progress,
    private readonly visibility: Visibility,
    private readonly canaries: Canaries,
  ) {}

  /**
   * The application keeps running during each wait, and may build or read more. So this repeats until a round passes in
   * which the application has added nothing, and publication must follow at once, before it can add more.
   */
  *build(draft: Draft): Steps {
    const { catalog, checks } = this;
    const { generation } = draft;
    const { refreshed, evicted, namespaces, snapshot, backTo } = draft.change;
    const moves = (): number => catalog.additions + checks.count + this.demands.count + draft.probed.size;
    draft.markChanged();
    for (let before = -1; before !== moves();) {
      before = moves();
      checks.verify(snapshot, namespaces, backTo?.checks);
      draft.findStale();
      if (refreshed !== undefined) yield* this.ask(refreshed, generation);
      const stale = [...new Set(draft.stale.map(({ cell }) => cell.declaration))].filter(
        (declaration) => declaration.existsIn(generation) && !(declaration === evicted && declaration.keyed),
      );
      for (const declaration of stale)
        if (declaration !== evicted) yield* this.meet(declaration.demands, declaration, draft);
      for (const declaration of stale) yield* this.meet(this.demandOfHolders(declaration, draft), declaration, draft);
      yield* this.finish(draft, []);
      // Canaries come last, so that whatever fails now is needed only by the one that is being built.
      for (const declaration of this.canaries.components) yield* this.buildCanary(declaration, draft);
    }
  }

  mark(): Mark {
    return { demands: this.demands.count, checks: this.checks.count };
  }

  /** The nodes whose build or probe the draft is waiting for. */
  awaited({ generation, probed }: Draft): Node[] {
    const probing = [...probed.values()].flat().filter(({ ended }) => !ended);
    return [...this.builds.pendingIn(generation), ...probing.map(({ singleton }) => singleton)];
  }

  /** Waits for the builds under way, and checks what has been built since the last call, and those other objects. */
  private *finish(draft: Draft, others: readonly Node[]): Steps {
    const { builds } = this;
    const { generation, probed } = draft;
    for (let [node] = builds.pendingIn(generation); node !== undefined; [node] = builds.pendingIn(generation))
      yield whenEnded(node);
    requireSoundNeeds(draft);
    this.pinned.requireRestartable(generation);
    if (!this.probes.exist) return;
    const objects = [...new Set([...draft.objects(), ...others])];
    const fresh = oldestFirst(objects.filter((node) => node.state === State.Ready && !probed.has(node)));
    for (const node of fresh) probed.set(node, this.probes.run([node], "early", generation));
    const runs = fresh.flatMap((node) => probed.get(node)!);
    if (!isDecided(runs)) yield this.progress.until(() => isDecided(runs) || generation.discarded);
    for (const { failure } of runs) if (failure !== undefined) throw failure;
  }

  /** Builds the component's canary if this swap is for that, edits its entry, or may affect one that was serving. */
  private *buildCanary(declaration: Declaration, draft: Draft): Steps {
    const { canaries, visibility } = this;
    const { generation } = draft;
    const split = asSplit(visibility.chosenIn(generation, declaration.one) ?? []);
    if (split === undefined || split.canary.withdrawn || declaration.lifetime !== "singleton") return;
    const [usual, cell] = split;
    const isEdited = draft.editsEntryOf(declaration);
    const wasServing = !draft.isRehearsal && canaries.probed.has(cell.current!);
    const isInUse = visibility.seen(generation, usual) ?? visibility.seen(generation, cell);
    const isDue = draft.change.canaryOf === declaration || (isInUse && (isEdited || wasServing));
    if (!isDue) return;
    draft.blamed = isEdited ? undefined : split.canary;
    yield* this.ask(cell, generation);
    const node = this.builder.obtainIn(generation, cell);
    const held = [...withDependencies([node])].flatMap(({ lives = [] }) => lives.map((live) => live.cell.declaration));
    for (const other of held) yield* this.meet([demandOfHandle(other)], other, draft);
    yield* this.finish(draft, canaries.probed.has(node) ? [] : [node]);
    if (declaration.hasHandle && !isObject(node.awaited)) throw needsObject(split);
    canaries.probed.add(node);
    draft.blamed = undefined;
  }

  /**
   * A factory's `live` asks for the component as a handler's `get` does, but only while its holder stays in use.
   * So does a canary's handle that a pinned object keeps.
   */
  private demandOfHolders(declaration: Declaration, draft: Draft): Demand[] {
    if (!declaration.hasHandle) return [];
    const hasSplit = ({ needs = [] }: Node): boolean =>
      needs.some((need) => need.cell === declaration.one && asSplit(chosenCells(need)));
    if ([...withDependencies(this.catalog.pinned)].some(hasSplit)) return [demandOfHandle(declaration)];
    const leaving = [...draft.unchosen(), ...exclusiveToCanaries(this.canaries, this.catalog).keys()];
    const stays = (holder: Node): boolean =>
      isPending(holder) || this.visibility.seen(draft.generation, holder.cell) === holder;
    const isHeld = declaration.holders.some((holder) => stays(holder) && !leaving.includes(holder));
    return isHeld ? [demandOfHandle(declaration)] : [];
  }

  /** Builds what those demands will ask of the component. */
  private *meet(demands: readonly Demand[], declaration: Declaration, draft: Draft): Steps {
    try {
      const excused = draft.change.backTo?.demands ?? Infinity;
      for (const demand of demands.filter((each) => (this.demands.serials.get(each) ?? 0) < excused))
        for (const cell of this.demanded(declaration, demand, draft)) yield* this.ask(cell, draft.generation);
    } catch (error) {
      const isGone = error instanceof VeranoError && ["MISSING_PROPERTY", "NO_CANDIDATE"].includes(error.code);
      throw isGone && declaration.keyed ? amendError(error, { advice: KEYED_ADVICE }) : error;
    }
  }

  /** Makes the choices of one demand anew, and gives the cells that must be built for it. */
  private *demanded(declaration: Declaration, demand: Demand, { generation, wanted }: Draft): Iterable<Cell> {
    const asked = demand.asked();
    for (const way of ["one", "all"] as const) {
      if (!(asked & (way === "one" ? Asked.One | Asked.Created : Asked.All))) continue;
      const choice = demand.choice(way);
      if (choice instanceof Cell && choice.current === undefined) continue;
      const before = choice instanceof Cell ? withoutCanary(choice.current) : choice;
      const after = choice instanceof Cell ? withoutCanary(this.builder.obtainIn(generation, choice)) : choice;
      if (way === "one" && asked & Asked.Required && before.length > 0 && after.length === 0) {
        const error = this.tracker.inGeneration(generation, () => demand.noCandidate());
        throw amendError(error, { advice: "Running code asks for it; to let it go, that code must use optional()." });
      }
      if (declaration.lifetime !== "singleton" || (way === "one" && !(asked & Asked.One))) continue;
      for (const cell of after) {
        wanted.add(cell);
        // Build a cell that is newly chosen, or that has an object to replace. Any other is left for its next caller.
        if (cell.current?.state === State.Ready || !before.includes(cell)) yield cell;
      }
    }
  }

  /** Builds one cell and waits for it, as `start` does, so that the next can count on it. */
  private ask(cell: Cell, generation: Generation): Steps {
    return patiently(() => {
      const node = this.builder.obtainIn(generation, cell);
      return isPending(node) && node.generation === generation ? node.value : undefined;
    });
  }
}

function demandOfHandle(declaration: Declaration): Demand {
  return {
    choice: () => declaration.one,
    noCandidate: () => declaration.instances.noCandidate(),
    asked: () => Asked.One | Asked.Required,
    clearCache: ignore,
    forget: ignore,
  };
}

function withoutCanary(choice: Node | undefined): readonly Cell[] {
  const cells = chosenCells(choice);
  return asSplit(cells) === undefined ? cells : cells.slice(0, 1);
}

/**
 * A factory that kept a promise without awaiting it has built a broken object, if that promise was rejected. And a
 * component of which `live` has given a handle must stay an object.
 */
function requireSoundNeeds(draft: Draft): void {
  for (const node of draft.objects()) {
    const requireBuilt = (need: Node): void => {
      if (need.state !== State.Failed || need.serial < node.serial) return;
      throw amendError(need.awaited as VeranoError, { within: node.cell.declaration.name });
    };
    node.lives?.forEach(requireBuilt);
    if (node.finishedEarly) eachDependency(node, requireBuilt);
    const { declaration } = node.cell;
    const isHandled =
      declaration.isLive &&
      withoutCanary(draft.generation.own.get(declaration.one) ?? declaration.one.current).includes(node.cell);
    if (isHandled && node.state === State.Ready && !isObject(node.awaited))
      throw noHandle(declaration.name, node.awaited);
  }
}

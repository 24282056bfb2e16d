import type { ComponentGraph } from "../../contracts/component-graph.js";
import type { Status } from "../../contracts/status.js";
import type { VeranoError } from "../../errors/verano-error.js";
import { Progress } from "../../platform/progress.js";
import { ReadChecks } from "../../props/reads/read-checks.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import { Handles } from "../asking/handles.js";
import { Lookup } from "../asking/lookup.js";
import { PropertyReads } from "../asking/property-reads.js";
import { ActiveBuilds } from "../building/active-builds.js";
import { Builder } from "../building/builder.js";
import type { HookKind } from "../building/factory-argument.js";
import { Following } from "../building/following.js";
import { Assigner } from "../canaries/assigner.js";
import { Canaries } from "../canaries/canaries.js";
import { blameCanaries } from "../canaries/exclusive.js";
import { Choices } from "../choosing/choices.js";
import { Demands } from "../choosing/demands.js";
import { Closer } from "../closing/closer.js";
import { Hooks } from "../closing/hooks.js";
import { Owners } from "../closing/owners.js";
import { FastPath } from "../fast-path/fast-path.js";
import { Catalog } from "../generations/catalog.js";
import { Generations } from "../generations/generations.js";
import { Visibility } from "../generations/visibility.js";
import { Shutdown } from "../lifecycle/shutdown.js";
import { Startup } from "../lifecycle/startup.js";
import { Teardown } from "../lifecycle/teardown.js";
import type { Cell } from "../model/cell.js";
import type { Generation } from "../model/generation.js";
import type { Node } from "../model/node.js";
import { Phase } from "../model/phase.js";
import type { Place } from "../model/place.js";
import type { Settings } from "../model/settings.js";
import { ShortCuts } from "../model/short-cuts.js";
import { SwapLog } from "../model/swap-log.js";
import { describe } from "../reporting/description.js";
import { HealthCheck } from "../reporting/health.js";
import { statusOf } from "../reporting/status.js";
import { RequestOptions } from "../scopes/request-options.js";
import { Scopes } from "../scopes/scopes.js";
import { Probes } from "../starting/probes.js";
import { Starter } from "../starting/starter.js";
import { CanarySwaps } from "../swapping/canary-swaps.js";
import { Drafts } from "../swapping/drafts.js";
import { Pinned } from "../swapping/pinned.js";
import { Rebuilder } from "../swapping/rebuilder.js";
import { SwapQueue } from "../swapping/swap-queue.js";
import { Tracker } from "../tracking/tracker.js";

export type Parts = ReturnType<typeof assemble>;

/**
 * Constructs and connects the parts of one context's graph. Each depends only on those before it, except for the
 * callbacks: the closer calls the scopes, `Visibility` calls the builder, and canaries ask for swaps.
 */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- It would only repeat the last statement.
export function assemble(snapshot: Snapshot, settings: Settings) {
  const { context, observer, reviewer } = settings;
  const phase = new Phase();
  const progress = new Progress();
  const log = new SwapLog();
  const shortCuts = new ShortCuts();
  const tracker = new Tracker(shortCuts);
  const catalog = new Catalog();
  const checks = new ReadChecks();
  const demands = new Demands();
  const canaries: Canaries = new Canaries(snapshot, settings, phase, tracker, {
    bringUp: (declaration) => canarySwaps.bringUp(declaration),
    end: (canary) => canarySwaps.end(canary),
  });
  const choices = new Choices(reviewer, canaries);
  const hooks = new Hooks(settings, tracker);
  const closer: Closer = new Closer(observer, hooks, progress, (scope) => scopes.release(scope));
  const owners = new Owners(closer, phase);
  const generations = new Generations(snapshot, settings, shortCuts, closer, progress);
  const options = new RequestOptions(settings, tracker);
  const scopes = new Scopes(observer, tracker, generations, closer, phase, progress, options);
  const blame = (node: Node, error: VeranoError): boolean => blameCanaries(canaries, catalog, node, error);
  const starter = new Starter(settings, tracker, generations, hooks, progress, blame);
  const probes = new Probes(settings, tracker, progress);
  const choose = (choice: Cell, generation: Generation): Node => builder.obtainIn(generation, choice);
  const visibility = new Visibility(generations, catalog, choose, () => starter.wakeAll());
  const builds = new ActiveBuilds(
    settings,
    shortCuts,
    tracker,
    generations,
    visibility,
    closer,
    owners,
    starter,
    progress,
  );
  const following = new Following(tracker, visibility, builds, closer, progress);
  const builder = new Builder(
    context,
    tracker,
    generations,
    visibility,
    builds,
    following,
    choices,
    demands,
    phase,
    addHook,
  );
  const fastPath = new FastPath(settings, shortCuts, tracker, visibility, builds, builder);
  const assigner = new Assigner(canaries, generations, visibility, starter, options);
  const lookup = new Lookup(observer, phase, tracker, generations, builder, assigner);
  const handles = new Handles(observer, phase, tracker, generations, closer, lookup, canaries);
  const properties = new PropertyReads(reviewer.keys, phase, tracker, generations, builds, checks);
  const pinned = new Pinned(catalog, visibility, tracker, choices);
  const drafts = new Drafts(catalog, generations, visibility, builds, closer, owners, starter, canaries);
  const rebuilder = new Rebuilder(
    catalog,
    checks,
    demands,
    tracker,
    builder,
    builds,
    pinned,
    probes,
    progress,
    visibility,
    canaries,
  );
  const tools = { settings, phase, progress, log, catalog, generations, starter, pinned, drafts, rebuilder, canaries };
  const swaps = new SwapQueue(tools, tracker, builds);
  const canarySwaps = new CanarySwaps(phase, progress, tracker, generations, starter, canaries, swaps);
  const startup = new Startup(settings, phase, progress, tracker, generations, builds, starter, probes);
  const teardown = new Teardown(shortCuts, progress, catalog, generations, scopes, builds, closer, owners);
  const shutdown = new Shutdown(settings, phase, progress, tracker, scopes, builds, closer, swaps, teardown);
  const health = new HealthCheck(settings, phase, progress, catalog, starter, probes, canaries);

  function addHook(node: Node, kind: HookKind, hook: () => unknown): void {
    if (kind === "onCheck") return probes.add(node, hook);
    owners.addHook(node, (target) => {
      if (kind === "onStart") starter.add(target, hook);
      else if (kind === "onStop") hooks.addStopper(target, hook);
      else if (target.closers === undefined) target.closers = [hook];
      else target.closers.push(hook);
    });
  }

  const forSelectors = { shortCuts, fastPath, lookup, builder, demands, handles };
  const status = (): Status => ({
    ...statusOf(phase, log, catalog, generations, scopes, builds),
    ...canaries.status(),
  });
  const description = (place: Place | undefined): ComponentGraph =>
    describe(place, generations.seenFrom(place), catalog, visibility, owners);
  const doors = { properties, scopes, swaps, startup, shutdown, health, status, description, forSelectors };
  return {
    phase,
    progress,
    tracker,
    catalog,
    choices,
    closer,
    generations,
    starter,
    rebuilder,
    canaries,
    canarySwaps,
    ...doors,
  };
}

import { REGISTRY } from "../../components/registry.js";
import { checkContextOptions, type ContextOptions, requireNoOptionsIn } from "../../context/options.js";
import { VrAppContext } from "../../context/vr-app-context.js";
import { badArgument, requireRecord } from "../../errors/arguments.js";
import { VeranoError } from "../../errors/verano-error.js";
import { commandLine } from "../../props/layers/command-line.js";
import { realClock } from "../model/clock.js";
import { openStore, storeSettings } from "../stores/open-store.js";
import { ReleaseCache } from "./cache.js";
import { holdingWarnings } from "./early-warnings.js";
import { JoinedContext } from "./joined-context.js";

/**
 * Makes a context, as `new VrAppContext(args, options)` does, that runs the stable release of the fleet which `--fleet`
 * or `VERANO_FLEET` names, and takes part in its pushes. If no fleet is named, the context is an ordinary one.
 * It takes a command line, but no record of sources.
 */
export async function joinFleet(
  args: readonly string[] = process.argv.slice(2),
  options: ContextOptions = {},
): Promise<VrAppContext> {
  checkContextOptions(options);
  requireNoOptionsIn(args);
  requireArguments(args);
  const { env = process.env } = options;
  requireRecord('The option "env"', env);
  const settings = storeSettings({ fleet: optionIn(args, "fleet"), etcd: optionIn(args, "etcd") }, env);
  if (settings === undefined) return ordinaryContext(args, options);
  const store = openStore(settings);
  try {
    const cache = new ReleaseCache(env.VERANO_FLEET_CACHE || ".verano", settings);
    return await JoinedContext.join(args, options, { store, cache, clock: realClock(false) });
  } catch (error) {
    store.close();
    throw error;
  }
}

function requireArguments(args: unknown): void {
  if (Array.isArray(args)) return;
  const advice =
    "It takes no record of sources, as a release stands in for the files of the resources folder. " +
    'Add sources of your own with the option "layers".';
  throw badArgument("The first argument of joinFleet", "an array such as process.argv.slice(2)", args, advice);
}

function optionIn(args: readonly string[], name: string): string | undefined {
  const value = commandLine(args).find(name, "")?.value;
  // An option with no value reads as "true", which would pass for the name of a fleet.
  if (value !== "true" || args.includes(`--${name}=true`)) return value;
  throw new VeranoError("BAD_ARGUMENT", `--${name} needs a value. Write --fleet=NAME --etcd=ADDRESS.`);
}

function ordinaryContext(args: readonly string[], options: ContextOptions): Promise<VrAppContext> {
  const context = new VrAppContext(args, options);
  const { graph } = context[REGISTRY]();
  return holdingWarnings(context, () => {
    const table = graph.snapshot().table("app");
    if (!table.get("VERANO_FLEET")) return;
    const message =
      `VERANO_FLEET (${table.origin("VERANO_FLEET")}) has no effect, as a fleet is joined before any file is read. ` +
      "Set it in the environment, or start with --fleet=….";
    graph.warn(new VeranoError("BAD_FILE", message));
  });
}

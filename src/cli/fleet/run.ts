import { VeranoError } from "../../errors/verano-error.js";
import { FORMAT, SCHEMA } from "../../fleet/postgres/schema.js";
import { openStore, type StoreSettings, storeSettings } from "../../fleet/stores/open-store.js";
import { wantsJson } from "../arguments.js";
import { UsageError } from "../report.js";
import { json } from "../terminal.js";
import { fleetHelp } from "./help.js";
import { type FleetInvocation, parseFleetInvocation } from "./invocation.js";
import { Pushing } from "./pushing.js";
import { history, pull, status } from "./queries.js";
import { type Ending, plainFault, type Surroundings, Voice } from "./voice.js";

type Connect = typeof openStore;

/** Carries out a command line of `verano fleet`, and gives the exit status. It never rejects. */
export async function runFleet(
  args: readonly string[],
  surroundings: Surroundings = process,
  connect: Connect = openStore,
): Promise<number> {
  const voice = new Voice(surroundings, wantsJson(args));
  let ending: Ending;
  try {
    const invocation = parseFleetInvocation(args);
    if ("help" in invocation) {
      const help = fleetHelp(invocation.help);
      voice.answer([help]);
      ending = { status: 0, data: { help } };
    } else ending = await carryOut(invocation, voice, surroundings.env, connect);
  } catch (error) {
    const faults = [plainFault(error)];
    voice.complain("error", faults);
    ending = { status: error instanceof UsageError ? 2 : 1, data: { ok: false, faults } };
  }
  if (voice.asJson) surroundings.stdout.write(json(ending.data));
  return ending.status;
}

async function carryOut(
  invocation: FleetInvocation,
  voice: Voice,
  env: NodeJS.ProcessEnv,
  connect: Connect,
): Promise<Ending> {
  const { command } = invocation;
  if (command === "schema") {
    voice.answer(SCHEMA.split("\n"));
    return { status: 0, data: { format: FORMAT, sql: SCHEMA } };
  }
  const settings = settingsOf(invocation, env);
  const store = connect(settings);
  const fleet = { name: settings.fleet, store };
  // Only this timer keeps the process alive, so that the command can end while a push still waits.
  const hold = setInterval(() => undefined, 60_000);
  try {
    if (command === "push" || command === "rollback") return await new Pushing(invocation, fleet, voice, env).run();
    return await { status, history, pull }[command](fleet, voice, invocation);
  } finally {
    clearInterval(hold);
    store.close();
  }
}

function settingsOf({ options }: FleetInvocation, env: NodeJS.ProcessEnv): StoreSettings {
  let settings: StoreSettings | undefined;
  try {
    settings = storeSettings({ fleet: options.get("fleet"), etcd: options.get("etcd") }, env);
  } catch (error) {
    throw error instanceof VeranoError && error.code === "BAD_ARGUMENT" ? new UsageError(error.message) : error;
  }
  if (settings !== undefined) return settings;
  throw new UsageError(
    "Name the fleet, with --fleet=NAME or VERANO_FLEET, and its store, with VERANO_POSTGRES, VERANO_ETCD or --etcd=URL.",
  );
}

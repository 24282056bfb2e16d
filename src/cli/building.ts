import { registryOf } from "../components/registry.js";
import { kindOf } from "../components/vr-component.js";
import type { ComponentClass } from "../contracts/app-context.js";
import type { ComponentGraph, Lifetime } from "../contracts/component-graph.js";
import { amendError, VeranoError } from "../errors/verano-error.js";
import { type ComponentType, nameOf } from "../graph/component-type.js";
import type { Application } from "./application.js";
import { canariesInUse, checkHandle, type DeclaredCanary } from "./canaries.js";

/**
 * Builds each class and each canary, even if others fail, and returns the graph. Scoped components are built inside
 * nested scopes, one for each scope name that they use.
 */
export async function buildAll(application: Application, classes: readonly ComponentClass[]): Promise<ComponentGraph> {
  const { context } = application;
  const singletons = classes.filter((type) => kindOf(type).lifetime === "singleton");
  const others = classes.filter((type) => !singletons.includes(type));
  const buildClass = (type: ComponentClass): Promise<boolean> =>
    build(application, { name: nameOf(type), lifetime: kindOf(type).lifetime }, () => context.get(type));
  for (const type of singletons) await buildClass(type);
  const names = new Set(others.flatMap(({ scope }: ComponentType) => (typeof scope === "string" ? [scope] : [])));
  const within = ([name, ...inner]: readonly string[]): Promise<ComponentGraph> =>
    context.scope(
      async () => {
        if (inner.length > 0) return within(inner);
        for (const type of others) await buildClass(type);
        await buildCanaries(application);
        return context.graph();
      },
      // A request with no subject gets the usual instances, so nothing is left to chance.
      { name, subject: () => undefined },
    );
  return within([...names]);
}

async function buildCanaries(application: Application): Promise<void> {
  const values = new Map<DeclaredCanary, unknown>();
  for (const canary of canariesInUse(application)) {
    let value: unknown;
    const ask = (): unknown => {
      value = canary.build!();
      return value;
    };
    if (await build(application, canary.registration.declaration, ask)) values.set(canary, await value);
  }
  for (const [canary, value] of values) checkHandle(application, canary, value);
}

/** Whether it was built. If not, the reason is reported. */
async function build(
  { context, findings }: Application,
  { name, lifetime }: { name: string; lifetime: Lifetime },
  ask: () => unknown,
): Promise<boolean> {
  try {
    await registryOf(context, "the command").graph.build(ask);
    return true;
  } catch (error) {
    const lacksScope =
      lifetime !== "singleton" && error instanceof VeranoError && ["NO_CANDIDATE", "NO_SCOPE"].includes(error.code);
    if (lacksScope)
      findings.warning(
        amendError(error, { advice: `${name} was not built. That is fine if its scopes give what it lacks.` }),
      );
    else findings.error(error);
    return false;
  }
}

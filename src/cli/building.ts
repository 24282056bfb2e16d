import { registryOf } from "../components/registry.js";
import { kindOf } from "../components/vr-component.js";
import type { ComponentClass } from "../contracts/app-context.js";
import type { ComponentGraph } from "../contracts/component-graph.js";
import { amendError, VeranoError } from "../errors/verano-error.js";
import { type ComponentType, nameOf } from "../graph/component-type.js";
import type { Application } from "./application.js";

/**
 * Builds each class, even if others fail, and returns the graph. Scoped components are built inside nested scopes, one
 * for each scope name that they use.
 */
export async function buildAll(application: Application, classes: readonly ComponentClass[]): Promise<ComponentGraph> {
  const { context } = application;
  const singletons = classes.filter((type) => kindOf(type).lifetime === "singleton");
  const others = classes.filter((type) => !singletons.includes(type));
  for (const type of singletons) await build(application, type);
  const names = new Set(others.flatMap(({ scope }: ComponentType) => (typeof scope === "string" ? [scope] : [])));
  const within = ([name, ...inner]: readonly string[]): Promise<ComponentGraph> =>
    context.scope(
      async () => {
        if (inner.length > 0) return within(inner);
        for (const type of others) await build(application, type);
        return context.graph();
      },
      { name },
    );
  return within([...names]);
}

async function build({ context, findings }: Application, type: ComponentClass): Promise<void> {
  try {
    await registryOf(context, "the command").graph.build(() => context.get(type));
  } catch (error) {
    const lacksScope =
      kindOf(type).lifetime !== "singleton" &&
      error instanceof VeranoError &&
      ["NO_CANDIDATE", "NO_SCOPE"].includes(error.code);
    if (lacksScope)
      findings.warning(
        amendError(error, { advice: `${nameOf(type)} was not built. That is fine if its scopes give what it lacks.` }),
      );
    else findings.error(error);
  }
}

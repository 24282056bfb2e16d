import { registryOf } from "../components/registry.js";
import { quoted } from "../errors/naming.js";
import { VeranoError } from "../errors/verano-error.js";
import { type Registration, Selector } from "../graph/selector.js";
import { canaryCell, type Instance } from "../graph/types.js";
import { isObject } from "../platform/values.js";
import type { CanaryEntry } from "../props/model/table.js";
import { canariesFor } from "../props/values/qualifier-entry.js";
import type { Application } from "./application.js";

/** A `<canary>` that its component can have. */
export interface DeclaredCanary {
  readonly registration: Registration;
  readonly rule: CanaryEntry;
  /** Builds its object. One that names the usual instance, or stands beside none, is no canary, and has no `build`. */
  readonly build: (() => unknown) | undefined;
}

/** The component's canary, given its usual instance. It throws for one that the engine would withdraw at once. */
export function canaryOf(
  { snapshot }: Application,
  registration: Registration,
  usual: Instance | undefined,
): DeclaredCanary | undefined {
  const { declaration } = registration;
  const [rule, rival] = canariesFor(snapshot.canaries, declaration.name);
  if (rule === undefined) return undefined;
  // An unknown qualifier is a mistake even under a profile in which the component has no instance to use.
  declaration.instances.qualified(rule);
  const usualCell = declaration.cells.find(({ instance }) => instance === usual);
  const cell = usualCell && canaryCell(declaration, usualCell, rule, rival);
  const build = cell && (() => new Selector(registration, () => ({ one: [cell], all: [cell] })).instance());
  return { registration, rule, build };
}

/** The canaries of the components that have been used, exported or not. Building one may bring further ones into use. */
export function* canariesInUse(application: Application): Iterable<DeclaredCanary> {
  const registry = registryOf(application.context, "the command");
  const seen = new Set<Registration>();
  for (;;) {
    const fresh = registry
      .selectors()
      .map((selector) => selector.registration())
      .filter((registration) => registration.declaration.hasHadCanary && !seen.has(registration));
    if (fresh.length === 0) return;
    for (const registration of fresh) {
      seen.add(registration);
      const usual = registry.graph.choiceOf(registration.declaration, application.snapshot);
      yield canaryOf(application, registration, usual)!;
    }
  }
}

/** Reports a canary whose value would have to be reached through a handle, and is no object. */
export function checkHandle({ context, findings }: Application, canary: DeclaredCanary, value: unknown): void {
  const { name, hasHandle, lifetime } = canary.registration.declaration;
  if (!hasHandle || lifetime !== "singleton" || isObject(value)) return;
  // The engine has found and reported it, if that value or the usual one was there when the handle was asked for.
  if (context.status().canaries?.some(({ component, withdrawn }) => component === name && withdrawn)) return;
  const message =
    `${name} cannot have a canary (${canary.rule.origin}): it is used through a handle, and the value of ` +
    `${quoted(canary.rule.qualifier)} is no object or function. Wrap the value in an object, or remove the <canary>.`;
  findings.error(new VeranoError("BAD_ARGUMENT", message));
}

import { construct, takesArguments } from "../components/vr-component.js";
import type { ComponentClass } from "../contracts/app-context.js";
import { textOf } from "../errors/thrown.js";
import { VeranoError } from "../errors/verano-error.js";
import { nameOf, selectorOf } from "../graph/component-type.js";
import type { Registration } from "../graph/selector.js";
import type { Candidate } from "../wires/candidate.js";
import type { Application } from "./application.js";
import { canaryOf, type DeclaredCanary } from "./canaries.js";

/** Runs the component's constructor, which only declares. */
export function declare(application: Application, type: ComponentClass): Registration {
  return attributed(application, `The constructor of ${nameOf(type)}`, nameOf(type), () =>
    selectorOf(construct(type, application.context))!.registration(),
  );
}

/** The instance that the engine would choose. Wires run, and no factory. */
export function choiceOf(application: Application, { graph, declaration }: Registration): Candidate | undefined {
  const { name } = declaration;
  const choose = (): unknown => graph.choiceOf(declaration, application.snapshot);
  return attributed(application, `A wire of ${name}`, name, choose) as Candidate | undefined;
}

/** The component's canary, if it has a sound one. A fault in it is reported. */
export function checkedCanary(
  application: Application,
  registration: Registration,
  usual: Candidate | undefined,
): DeclaredCanary | undefined {
  const { name } = registration.declaration;
  try {
    return attributed(application, `A wire of ${name}`, name, () => canaryOf(application, registration, usual));
  } catch (error) {
    application.findings.error(error);
    return undefined;
  }
}

/**
 * The classes that have a choice. Why each of the others has none is reported, but for those that need arguments; and so
 * is each faulty canary.
 */
export function choosable(application: Application, classes: readonly ComponentClass[]): ComponentClass[] {
  const { findings } = application;
  return classes.filter((type) => {
    if (takesArguments(type)) return false;
    try {
      const registration = declare(application, type);
      const usual = choiceOf(application, registration);
      checkedCanary(application, registration, usual);
      if (usual !== undefined) return true;
      const { instances, lifetime } = registration.declaration;
      // A scope gives such a component its value, and a base class leaves the instances to its subclasses.
      const meantEmpty = instances.ranked.length === 0 && (lifetime === "scoped" || isBase(type, classes));
      if (!meantEmpty) findings.warning(instances.noCandidate());
    } catch (error) {
      findings.error(error);
    }
    return false;
  });
}

export function isBase(type: ComponentClass, classes: readonly ComponentClass[]): boolean {
  return classes.some((other) => other.prototype instanceof type);
}

/** Runs the user's code, so that a failure names the component. */
export function attributed<T>({ findings }: Application, what: string, component: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof VeranoError && (error.path.length > 0 || error.message.includes(component))) throw error;
    const code = error instanceof VeranoError ? error.code : "BUILD_FAILED";
    throw new VeranoError(code, `${what} failed: ${textOf(error, findings.redact)}`, { path: [component] });
  }
}

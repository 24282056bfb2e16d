import type { GivenValue } from "../contracts/app-context.js";
import { badArgument } from "../errors/arguments.js";
import { markAsOurs } from "../errors/copies.js";
import { VeranoError } from "../errors/verano-error.js";
import { type ComponentType, isComponentClass, nameOf, selectorOf } from "../graph/component-type.js";
import type { Registration } from "../graph/selector.js";
import type { GivenValues } from "../graph/types.js";
import { givenOutcome, type Outcome } from "../graph/types.js";
import type { ContextGiven, Registry } from "./registry.js";
import { kindOf, type VrComponent } from "./vr-component.js";

/**
 * A value that stands in for a component, whose factories then never run. Verano does not close it. `all()` then gives
 * only this value, and `named()` lists it as `"given"`.
 */
export class Given<T> implements GivenValue {
  static {
    markAsOurs(this);
  }

  readonly #type: ComponentType;
  /** Set when a component object, and so one key, was named. */
  readonly #registration: Registration | undefined;
  readonly #outcome: Outcome;

  /**
   * With a class, the value applies to every `componentKey()` of it. With a component object, it applies to that
   * object's key.
   */
  constructor(component: (abstract new (...args: never[]) => VrComponent<T>) | VrComponent<T>, value: NoInfer<T>) {
    this.#registration = typeof component === "function" ? undefined : selectorOf(component)?.registration();
    const type: unknown = this.#registration?.type ?? component;
    if (!isComponentClass(type))
      throw badArgument("The first argument of Given", "a component class or a component", component);
    this.#type = type;
    this.#outcome = givenOutcome(value);
  }

  get component(): string {
    return nameOf(this.#type);
  }

  /** @internal */
  static forContext(values: unknown): ContextGiven[] {
    return Given.#list(values, "The option given").map((given) => {
      if (given.#type === kindOf(given.#type).base) {
        throw new VeranoError(
          "BAD_ARGUMENT",
          `A context cannot be given a value for a bare ${given.component}. Subclass it, and name the subclass.`,
        );
      }
      return { type: given.#type, key: given.#registration?.key, outcome: given.#outcome };
    });
  }

  /** @internal */
  static forScope(values: unknown, registry: Registry): GivenValues {
    const givenValues = new Map<object, Outcome>();
    for (const given of Given.#list(values, "The option given of a scope")) {
      if (kindOf(given.#type).lifetime !== "scoped") throw notScoped(given.component);
      registry.noteGiven(given.#type);
      const registration = given.#registration;
      const byClass =
        registration === undefined || (registration.key === undefined && given.#type !== kindOf(given.#type).base);
      givenValues.set(byClass ? given.#type : registration.declaration, given.#outcome);
    }
    return givenValues;
  }

  static #list(values: unknown, what: string): readonly Given<unknown>[] {
    if (Array.isArray(values) && values.every((value) => value instanceof Given)) return values as Given<unknown>[];
    throw badArgument(what, "an array of new Given(Component, value)", values);
  }
}

function notScoped(name: string): VeranoError {
  const message =
    `A scope can be given values only for scoped components, and ${name} is not one. ` +
    "Make it a VrScopedComponent, or give the value to the whole context with its option given.";
  return new VeranoError("BAD_ARGUMENT", message, { path: [name] });
}

import type { AppContext, ComponentClass, Wire } from "../contracts/app-context.js";
import { badArgument } from "../errors/arguments.js";
import { VeranoError } from "../errors/verano-error.js";
import { isComponentClass, nameOf, selectorOf } from "../graph/component-type.js";
import { looksSecret } from "../props/secrets/secret-names.js";
import { MASK } from "../props/secrets/secret.js";
import { BOOLEAN } from "../props/values/value-types.js";
import { PropsView } from "../props/views/props-view.js";
import { BuiltInWire, describeWire, isActive, requireWire } from "./built-in-wire.js";
import { Mark } from "./marks.js";

/** Active when the profile is. */
export class ProfileWire extends BuiltInWire {
  /** @internal */
  readonly profile: string;

  constructor(profile: string) {
    if (typeof profile !== "string" || profile === "")
      throw badArgument("The argument of ProfileWire", "a profile's name", profile);
    super(profile);
    this.profile = profile;
  }

  isActive(context: AppContext): boolean {
    return context.profiles.includes(this.profile);
  }

  /** @internal */
  describe(): string {
    return `ProfileWire(${JSON.stringify(this.profile)})`;
  }
}

/**
 * Active when the `app` property has the value; with none given, when it is set and not false (`false`, `no`, `off`,
 * `0`).
 */
export class PropertyWire extends BuiltInWire {
  readonly #key: string;
  readonly #value: string | undefined;

  constructor(key: string, value?: string) {
    if (typeof key !== "string" || key === "") throw badArgument("The key of PropertyWire", "a property's key", key);
    if (value !== undefined && typeof value !== "string")
      throw badArgument("The value of PropertyWire", "a string", value);
    super(key, value);
    this.#key = key;
    this.#value = value;
  }

  isActive(context: AppContext): boolean {
    const props = context.props("app");
    if (!props.has(this.#key)) return false;
    const value = props.value(this.#key, "");
    if (value === "" && this.#value === undefined && props instanceof PropsView)
      PropsView.accessOf(props).read("app", (table) => table.noteEmpty?.(this.#key, "on"));
    return this.#value === undefined ? BOOLEAN.parse(value) !== false : value === this.#value;
  }

  /** @internal */
  describe(): string {
    const terms = this.#value === undefined ? [this.#key] : [this.#key, looksSecret(this.#key) ? MASK : this.#value];
    return `PropertyWire(${terms.map((term) => JSON.stringify(term)).join(", ")})`;
  }
}

/** Active when that component has an eligible implementation, or a value given for the context. Nothing is built. */
export class ComponentWire extends BuiltInWire {
  readonly #component: ComponentClass;

  constructor(component: ComponentClass) {
    if (!isComponentClass(component))
      throw badArgument("The argument of ComponentWire", "a component class", component);
    super(component);
    this.#component = component;
  }

  isActive(context: AppContext): boolean {
    return selectorOf(new this.#component(context))!.hasChoice("all");
  }

  /** @internal */
  describe(): string {
    return `ComponentWire(${nameOf(this.#component)})`;
  }
}

/** Active when the wire is not. */
export class NotWire extends BuiltInWire {
  /** @internal */
  readonly wire: Wire;

  constructor(wire: Wire) {
    requireCondition("NotWire", wire);
    super(wire);
    this.wire = wire;
  }

  isActive(context: AppContext, component: string): boolean {
    return !isActive(this.wire, context, component);
  }

  /** @internal */
  describe(): string {
    return `NotWire(${describeWire(this.wire)})`;
  }
}

/**
 * Active when all of the wires are. By contrast, an implementation with several conditions needs only one to be active.
 */
export class AllWire extends BuiltInWire {
  /** @internal */
  readonly wires: readonly Wire[];

  constructor(...wires: readonly Wire[]) {
    for (const wire of wires) requireCondition("AllWire", wire);
    super(...wires);
    this.wires = wires;
  }

  isActive(context: AppContext, component: string): boolean {
    return this.wires.every((wire) => isActive(wire, context, component));
  }

  /** @internal */
  describe(): string {
    return `AllWire(${this.wires.map(describeWire).join(", ")})`;
  }
}

/** The profiles that a condition names, however deep. */
export function profilesOf(wire: Wire): string[] {
  if (wire instanceof ProfileWire) return [wire.profile];
  if (wire instanceof NotWire) return profilesOf(wire.wire);
  return wire instanceof AllWire ? wire.wires.flatMap(profilesOf) : [];
}

function requireCondition(owner: string, wire: Wire): void {
  requireWire(`Each argument of ${owner}`, wire);
  if (!(wire instanceof Mark)) return;
  throw new VeranoError(
    "BAD_ARGUMENT",
    `${owner} takes conditions, but ${wire.describe()} is a mark. Pass it to the VrInstance itself.`,
  );
}

import type { AppContext } from "../contracts/app-context.js";
import type { BuildTools } from "../contracts/build.js";
import { VeranoError } from "../errors/verano-error.js";
import { nameOf, NO_NAME } from "../graph/component-type.js";
import { registryOf } from "./registry.js";
import {
  type InstanceOrFactory,
  VrComponent,
  VrRefreshableComponent,
  VrScopedComponent,
  VrTransientComponent,
} from "./vr-component.js";

// A single factory has an overload of its own in each function. Without it, a factory that destructures its argument
// would be inferred to give `unknown`.

/** A `VrComponent` to extend: `class Items extends singleton(() => new RealItems()) {}`. */
export function singleton<T>(factory: (build: BuildTools) => T): new (context: AppContext) => VrComponent<T>;
export function singleton<T>(
  ...instances: readonly InstanceOrFactory<T>[]
): new (context: AppContext) => VrComponent<T>;
export function singleton(...instances: readonly unknown[]): unknown {
  return subclass(VrComponent, instances);
}

/** A `VrRefreshableComponent` to extend, with these implementations. */
export function refreshable<T>(
  factory: (build: BuildTools) => T,
): new (context: AppContext) => VrRefreshableComponent<T>;
export function refreshable<T>(
  ...instances: readonly InstanceOrFactory<T>[]
): new (context: AppContext) => VrRefreshableComponent<T>;
export function refreshable(...instances: readonly unknown[]): unknown {
  return subclass(VrRefreshableComponent, instances);
}

/** A `VrScopedComponent` to extend, with these implementations. */
export function scoped<T>(factory: (build: BuildTools) => T): new (context: AppContext) => VrScopedComponent<T>;
export function scoped<T>(
  ...instances: readonly InstanceOrFactory<T>[]
): new (context: AppContext) => VrScopedComponent<T>;
export function scoped(...instances: readonly unknown[]): unknown {
  return subclass(VrScopedComponent, instances);
}

/** A `VrTransientComponent` to extend, with these implementations. */
export function transient<T>(factory: (build: BuildTools) => T): new (context: AppContext) => VrTransientComponent<T>;
export function transient<T>(
  ...instances: readonly InstanceOrFactory<T>[]
): new (context: AppContext) => VrTransientComponent<T>;
export function transient(...instances: readonly unknown[]): unknown {
  return subclass(VrTransientComponent, instances);
}

function subclass(Base: typeof VrComponent<unknown>, instances: readonly unknown[]): unknown {
  return class extends Base {
    constructor(context: AppContext) {
      // The base class checks each instance, and its error can name the component.
      super(context, ...(instances as InstanceOrFactory<unknown>[]));
      if (Object.getPrototypeOf(new.target) === Base && nameOf(new.target) === NO_NAME)
        registryOf(context, new.target).warnOnce(new.target, notExtended);
    }
  };
}

function notExtended(): VeranoError {
  return new VeranoError(
    "BAD_ARGUMENT",
    "A component has no name, so qualifiers.xml and messages cannot name it: the result of singleton(), refreshable(), " +
      "scoped() or transient() is used as it is. Extend it: class ItemsComponent extends singleton(…) {}",
  );
}

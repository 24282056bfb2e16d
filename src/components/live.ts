import { VeranoError } from "../errors/verano-error.js";
import { SELECT } from "../graph/component-type.js";
import { noHandle } from "../graph/types.js";
import { handleOver } from "../platform/handle.js";
import { mapAwaited } from "../platform/promises.js";
import { isObject } from "../platform/values.js";
import { overrides, type VrComponent } from "./vr-component.js";

/** A handle of the component's object; or a promise of one, if the component is async. */
export function live(component: VrComponent<unknown>): unknown {
  const { declaration } = component[SELECT]().registration();
  const { name, lifetime } = declaration;
  if (lifetime !== "singleton") {
    const message = `live() is only for singletons, and ${name} is ${lifetime}. Call get(${name}) at each use instead.`;
    throw new VeranoError("BAD_ARGUMENT", message, { path: [name] });
  }
  const hasOwnInstance = overrides(component.constructor, "instance");
  return mapAwaited(hasOwnInstance ? component.instance() : component[SELECT]().live(), (first) => {
    if (!isObject(first)) throw noHandle(name, first);
    if (hasOwnInstance) return handleOver(first, () => component.instance() as object);
    declaration.hasHandle = true;
    declaration.isLive = true;
    // Only a key gets a new selector, when it has been evicted; and a component's own fields are slow to read.
    const selector = declaration.keyed ? undefined : component[SELECT]();
    return handleOver(first, (access) => (selector ?? component[SELECT]()).follow(access));
  });
}

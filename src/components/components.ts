import type { AppContext, ComponentClass } from "../contracts/app-context.js";
import { badArgument } from "../errors/arguments.js";
import { isOfAnotherCopy, twoCopies } from "../errors/copies.js";
import { isComponentClass, selectorOf } from "../graph/component-type.js";
import { isPromise } from "../platform/promises.js";
import { registryOf } from "./registry.js";
import { construct, kindOf, takesArguments } from "./vr-component.js";

/**
 * The component classes that a module exports. Given a context, only the singletons that take no other argument and
 * have a choice in it, which is what `context.start(...)` can build.
 */
export function components(module: object, context?: AppContext): ComponentClass[] {
  if (typeof module !== "object" || module === null || isPromise(module)) {
    throw badArgument("The first argument of components()", 'a module, as in await import("./wiring.js")', module);
  }
  for (const [name, value] of Object.entries(module)) {
    if (typeof value === "function" && isOfAnotherCopy(value)) throw twoCopies(`The class ${name} of the module`);
  }
  const exported = new Set<unknown>(Object.values(module));
  const classes = [...exported].filter(
    (type): type is ComponentClass => isComponentClass(type) && kindOf(type).base !== type,
  );
  if (context === undefined) return classes;
  registryOf(context, "components()");
  return classes.filter(
    (type) =>
      kindOf(type).lifetime === "singleton" &&
      !takesArguments(type) &&
      selectorOf(construct(type, context))!.hasChoice("one"),
  );
}

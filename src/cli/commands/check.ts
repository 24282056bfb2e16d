import { keylessError } from "../../components/registry.js";
import { overrides, takesArguments } from "../../components/vr-component.js";
import type { ComponentClass } from "../../contracts/app-context.js";
import { didYouMean } from "../../errors/suggestion.js";
import { VeranoError } from "../../errors/verano-error.js";
import { nameOf } from "../../graph/component-type.js";
import { QUALIFIERS } from "../../props/model/namespaces.js";
import { entryOrigins, lastSegment } from "../../props/values/qualifier-entry.js";
import type { Application } from "../application.js";
import { buildAll } from "../building.js";
import { choosable, isBase } from "../declared.js";
import type { Invocation } from "../invocation.js";
import { withOptionalArgument } from "../optional-arguments.js";
import type { Coverage } from "../report.js";

/** Adds every fault of the wiring to the findings. */
export async function check(
  application: Application,
  classes: readonly ComponentClass[],
  { module, build }: Invocation,
): Promise<Coverage> {
  const { context, findings } = application;
  const names = new Set<string>();
  const unkeyed: ComponentClass[] = [];
  for (const type of classes) {
    const name = nameOf(type);
    if (names.has(name)) findings.error(sharedName(name));
    names.add(name);
    // A base class needs no key: its arguments come from its subclasses, and each of those is a separate component.
    if (overrides(type, "componentKey") || isBase(type, classes)) continue;
    if (takesArguments(type)) findings.error(keylessError(name));
    else unkeyed.push(type);
  }
  const buildable = choosable(application, classes);
  if (build && application.filesAreValid) {
    context.on("built", ({ component }) => names.add(component));
    await buildAll(application, buildable);
  }
  for (const type of await withOptionalArgument(context, unkeyed)) findings.warning(keylessError(nameOf(type)));
  application.review();
  checkEntries(application, names, module);
  return {
    checked: classes.filter((type) => !takesArguments(type)).map(nameOf),
    skipped: classes.filter(takesArguments).map(nameOf),
  };
}

function checkEntries({ snapshot, findings }: Application, names: ReadonlySet<string>, module: string): void {
  for (const [entry, origin] of entryOrigins(snapshot.table(QUALIFIERS))) {
    if (names.has(entry) || names.has(lastSegment(entry))) continue;
    const suggestion = didYouMean(entry, names) || didYouMean(lastSegment(entry), names);
    const message =
      `The entry ${JSON.stringify(entry)} (${origin}) names no component that ${module} exports.${suggestion} ` +
      "Correct or remove it; if the component exists, export it, as only exported ones can be checked.";
    findings.error(new VeranoError("UNKNOWN_QUALIFIER", message));
  }
}

function sharedName(name: string): VeranoError {
  const message =
    `More than one component is named ${name}, so qualifiers.xml and errors cannot tell them apart. ` +
    "Rename one, or give it a static componentName.";
  return new VeranoError("BAD_ARGUMENT", message, { path: [name] });
}

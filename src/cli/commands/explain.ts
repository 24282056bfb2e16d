import { takesArguments } from "../../components/vr-component.js";
import type { ComponentClass } from "../../contracts/app-context.js";
import { didYouMean } from "../../errors/suggestion.js";
import { nameOf } from "../../graph/component-type.js";
import { QUALIFIERS } from "../../props/model/namespaces.js";
import { entryFor } from "../../props/values/qualifier-entry.js";
import { describeWire, isActive } from "../../wires/built-in-wire.js";
import type { Candidate } from "../../wires/candidate.js";
import type { Candidates } from "../../wires/candidates.js";
import { Mark, QualifierWire } from "../../wires/marks.js";
import type { Application } from "../application.js";
import type { DeclaredCanary } from "../canaries.js";
import { attributed, checkedCanary, choiceOf, declare } from "../declared.js";
import type { Invocation } from "../invocation.js";
import { type ExplainedCanary, type ExplainedInstance, type Explanation, UsageError } from "../report.js";

/** Puts the engine's choice for one component into words. No factory runs. */
export function explain(
  application: Application,
  classes: readonly ComponentClass[],
  invocation: Invocation,
): Explanation {
  const { context, findings, snapshot } = application;
  const registration = declare(application, find(classes, invocation));
  const { name, lifetime } = registration.declaration;
  const candidates = registration.declaration.instances as Candidates;
  let chosen: Candidate | undefined;
  try {
    chosen = choiceOf(application, registration);
    if (chosen === undefined) findings.error(candidates.noCandidate());
  } catch (error) {
    findings.error(error);
  }

  const asked = (question: () => boolean): boolean => {
    try {
      return attributed(application, `A wire of ${name}`, name, question);
    } catch (error) {
      // Had it been in the way of the choice, it would be an error already.
      findings.warning(error);
      return false;
    }
  };
  const instances = candidates.ranked.map((candidate): ExplainedInstance => ({
    position: candidate.position,
    label: labelOf(candidate),
    eligible: asked(() => candidates.isEligible(candidate)),
    chosen: candidate === chosen,
    conditions: candidate.conditions.map((wire) => ({
      wire: findings.redact(describeWire(wire)),
      active: asked(() => isActive(wire, context, name)),
    })),
    marks: candidate.wires.filter((wire) => wire instanceof Mark && !(wire instanceof QualifierWire)).map(describeWire),
  }));

  const canary = checkedCanary(application, registration, chosen);
  const summary = {
    component: name,
    lifetime,
    profiles: context.profiles,
    instances,
    ...(canary && { canary: explained(canary) }),
  };
  if (chosen === undefined) return { ...summary, choice: null };
  const entry = entryFor(snapshot.table(QUALIFIERS), name);
  const runnerUp = candidates.ranked[instances.findIndex(({ eligible, chosen }) => eligible && !chosen)];
  const reason = entry ? `${entry.origin} names it, which outranks all conditions` : rankReason(chosen, runnerUp);
  return { ...summary, choice: { label: labelOf(chosen), rule: entry ? "qualifiers" : "rank", reason } };
}

/** Scripts compare it in `--json`, so it does not follow the wording of messages. */
function labelOf({ qualifier, position }: Candidate): string {
  return qualifier ?? `instance ${position}`;
}

function explained({ rule: { qualifier, percent, subjects, origin }, build }: DeclaredCanary): ExplainedCanary {
  return { qualifier, percent, subjects: [...subjects], origin, active: build !== undefined };
}

function rankReason(first: Candidate, second: Candidate | undefined): string {
  if (second === undefined) return "it is the only eligible implementation";
  const ahead = `it ranks before ${labelOf(second)}, as it`;
  if (first.priority !== second.priority)
    return `${ahead} ${first.priority === -Infinity ? "is primary" : `has priority ${first.priority}`}`;
  return `${ahead} ${first.conditions.length > 0 && second.conditions.length === 0 ? "has a condition" : "is declared earlier"}`;
}

function find(classes: readonly ComponentClass[], { module, component }: Invocation): ComponentClass {
  const named = classes.filter((type) => nameOf(type) === component);
  const [type, other] = named.length > 0 ? named : classes.filter(({ name }) => name === component);
  if (type === undefined) {
    const names = classes.map(nameOf);
    const completed = names.find((name) => name.toLowerCase() === `${component}Component`.toLowerCase());
    const suggestion =
      completed === undefined ? didYouMean(component, names) : ` Did you mean ${JSON.stringify(completed)}?`;
    const offer = names.length <= 20 ? ` It exports: ${names.join(", ")}.` : "";
    throw new UsageError(`${module} exports no component named ${JSON.stringify(component)}.${suggestion || offer}`);
  }
  if (other !== undefined)
    throw new UsageError(`${module} exports more than one ${component}. Give each a static componentName of its own.`);
  if (takesArguments(type))
    throw new UsageError(
      `${component} needs constructor arguments. Export a subclass that passes them, and explain that.`,
    );
  return type;
}

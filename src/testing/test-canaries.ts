import { requireRecord } from "../errors/arguments.js";
import { checkOptions, type Rule } from "../errors/option-rules.js";
import { amendError, VeranoError } from "../errors/verano-error.js";
import { canaryRule, type CanaryRule } from "../files/canary-rule.js";
import type { CanaryEntries } from "../props/model/table.js";
import { tableOfRecord } from "../props/sources/map-props.js";
import { SourceProps } from "../props/sources/source-props.js";
import { fixedSource } from "../props/sources/source.js";
import { splitList } from "../props/values/value-types.js";

/** A `<canary>`, for a `TestContext`. It needs `percent`, `subjects` or both. */
export interface TestCanary {
  readonly qualifier: string;
  readonly percent?: number | undefined;
  /** A list, or a text with commas as in the file. */
  readonly subjects?: readonly (string | number)[] | string | undefined;
}

const EXAMPLE = 'Write { qualifier: "dynamic", percent: 10, subjects: ["ada"] }, with percent, subjects or both.';

const isName = (value: unknown): boolean => typeof value === "string" || typeof value === "number";
const RULES: Readonly<Record<keyof TestCanary, Rule>> = {
  qualifier: ["a string", (value) => typeof value === "string"],
  percent: ["a number from 0 to 100", isName],
  subjects: [
    'an array, such as ["ada"]',
    (value) => typeof value === "string" || (Array.isArray(value) && value.every(isName)),
  ],
};

/** The entries of a `TestContext`, as qualifiers.xml would give them. */
export class TestQualifiers extends SourceProps {
  constructor(qualifiers: Readonly<Record<string, string | undefined>>, canaries: CanaryEntries) {
    super(fixedSource(Object.assign(tableOfRecord(qualifiers), { canaries })));
  }
}

/** Merges a change in, in which `undefined` removes a canary. */
export function withCanaries(
  known: CanaryEntries,
  change: Readonly<Record<string, TestCanary | undefined>>,
): CanaryEntries {
  requireRecord("The option canaries", change);
  const canaries = new Map(known);
  for (const [name, canary] of Object.entries(change)) {
    if (canary === undefined) canaries.delete(name);
    else canaries.set(name, { ...ruleOf(name, canary), origin: "the option canaries" });
  }
  return canaries;
}

function ruleOf(name: string, canary: TestCanary): CanaryRule {
  try {
    checkOptions("a canary", canary, RULES);
  } catch (error) {
    throw amendError(error as VeranoError, { advice: `Correct the canary of ${name}.` });
  }
  const { qualifier = "", percent, subjects } = canary;
  const refuse = (problem: string): Error => new VeranoError("BAD_ARGUMENT", `The canary of ${name} ${problem}`);
  // `canaryRule` refuses these too, but its advice is in XML.
  if (qualifier === "") throw refuse(`names no qualifier. ${EXAMPLE}`);
  if (percent === undefined && subjects === undefined) throw refuse(`has neither percent nor subjects. ${EXAMPLE}`);
  return canaryRule(
    qualifier,
    percent?.toString(),
    typeof subjects === "string" ? splitList(subjects) : subjects?.map(String),
    refuse,
  );
}

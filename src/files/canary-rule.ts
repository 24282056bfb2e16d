import { quoted } from "../errors/naming.js";

const EXAMPLE = 'Write <canary percent="10" subjects="ada, staff">qualifier</canary>, with one attribute or both.';

/** What a `<canary>` says: which instance some requests get, and which requests. */
export interface CanaryRule {
  readonly qualifier: string;
  readonly percent: number;
  readonly subjects: ReadonlySet<string>;
}

/** Reads the text and the attributes of a `<canary>`. `refuse` makes the error for a sentence that goes on from "The canary". */
export function canaryRule(
  qualifier: string,
  percent: string | undefined,
  subjects: readonly string[] | undefined,
  refuse: (problem: string) => Error,
): CanaryRule {
  if (qualifier === "") throw refuse(`names no qualifier. ${EXAMPLE}`);
  if (percent === undefined && subjects === undefined) throw refuse(`has neither percent nor subjects. ${EXAMPLE}`);
  const digits = /^\s*(\d+(?:\.\d{1,2})?)\s*%?\s*$/.exec(percent ?? "0")?.[1];
  if (digits === undefined || Number(digits) > 100)
    throw refuse(
      `has the percent ${quoted(percent!)}. Write a number from 0 to 100, with two decimals at most, such as 10 or 0.25.`,
    );
  return { qualifier, percent: Number(digits), subjects: new Set(subjects) };
}

/** Equal for two rules just if they say the same. */
export function textOfRule(rule: CanaryRule | undefined): string | undefined {
  return rule && JSON.stringify([rule.qualifier, rule.percent, [...rule.subjects].sort()]);
}

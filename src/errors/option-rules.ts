import { badArgument, requireRecord } from "./arguments.js";
import { didYouMean } from "./suggestion.js";
import { VeranoError } from "./verano-error.js";

export type Rule = readonly [expected: string, accepts: (value: unknown) => boolean];

/** Checked by whatever uses the value. */
export const ANYTHING: Rule = ["", () => true];

/** A mistyped option is refused, as it would otherwise do nothing in silence. */
export function checkOptions(owner: string, options: object, rules: Readonly<Record<string, Rule>>): void {
  requireRecord(`The options of ${owner}`, options);
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (rule === undefined) {
      const known = Object.keys(rules);
      throw new VeranoError("BAD_ARGUMENT", `"${name}" is no option of ${owner}.${didYouMean(name, known)} The options are: ${known.join(", ")}.`);
    }
    if (value !== undefined && !rule[1](value)) throw badArgument(`The option ${name}`, rule[0], value);
  }
}

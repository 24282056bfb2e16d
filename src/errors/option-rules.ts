import { badArgument, requireRecord, unknownName } from "./arguments.js";

export type Rule = readonly [expected: string, accepts: (value: unknown) => boolean];

/** Accepts any value. It is for an option that is validated later, by the code that uses it. */
export const ANYTHING: Rule = ["", () => true];

/** The longest wait that a timer can hold; a longer one would fire at once. */
export const LONGEST_WAIT = 2 ** 31 - 1;

export const PERIOD: Rule = [
  "a number of milliseconds, more than 0",
  (value) => typeof value === "number" && value > 0 && value <= LONGEST_WAIT,
];

/** Checks each option against its rule. An unknown name is refused, as a typo would otherwise be silently ignored. */
export function checkOptions(owner: string, options: object, rules: Readonly<Record<string, Rule>>): void {
  requireRecord(`The options of ${owner}`, options);
  for (const [name, value] of Object.entries(options)) {
    const rule = Object.hasOwn(rules, name) ? rules[name] : undefined;
    if (rule === undefined) throw unknownName(name, "option", owner, Object.keys(rules));
    if (value !== undefined && !rule[1](value)) throw badArgument(`The option ${name}`, rule[0], value);
  }
}

import { VeranoError } from "../../errors/verano-error.js";

export type Environment = Readonly<Record<string, string | undefined>>;

/** The fleet that `--fleet` names, else `VERANO_FLEET`, if either does. */
export function fleetName(given: string | undefined, env: Environment): string | undefined {
  const fleet = given ?? (env.VERANO_FLEET || undefined);
  if (fleet === undefined || /^[a-z0-9][\w.-]{0,99}$/i.test(fleet)) return fleet;
  throw new VeranoError(
    "BAD_ARGUMENT",
    `${quotedSetting(fleet)} cannot be the name of a fleet (${given === undefined ? "VERANO_FLEET" : "--fleet"}). ` +
      `Use up to 100 letters, digits, ".", "_" and "-", beginning with a letter or a digit.`,
  );
}

/** Leaves out the parts of an address in which a secret could stand. */
export function quotedSetting(text: string): string {
  return JSON.stringify(text.replace(/.*@/s, "…@").replace(/([?#]).+/s, "$1…"));
}

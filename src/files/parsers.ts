import { isError } from "../platform/realms.js";
import type { Faults } from "./faults.js";

/** The package that reads a file. If it cannot be loaded, this read fails, and the next one tries again. */
export function requireParser<T>(name: string, load: () => T, faults: Faults): T {
  try {
    return load();
  } catch (cause) {
    const reason = isError(cause) ? cause.message.split("\n")[0] : String(cause);
    const remedy = `If it is missing, install it (npm install ${name}), and start the process again.`;
    throw faults.error(1, `This file is read by the package ${name}, which could not be loaded (${reason}). ${remedy}`);
  }
}

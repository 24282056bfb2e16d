import { type Faults, quotedName } from "./faults.js";

/** A drive, a folder's placeholder, a domain or another separator shows that a backslash is meant as one. */
const WINDOWS_NAME = /(?<![A-Za-z])[A-Za-z]:\\|^[A-Z\d.]+\\|^\$\{[^}]*\}\\|\\(?!\$\{)/;

/** Whether a value has `\${`, which Spring reads as a literal `${`. */
export function hasSpringEscape(value: string): boolean {
  return value.includes("\\${") && !WINDOWS_NAME.test(value);
}

export function doubtSpringEscape(key: string, line: number, faults: Faults): void {
  const message =
    `The value of ${quotedName(key)} has a backslash before "\${", which is an escape in Spring, but here the ` +
    'placeholder is filled in. For a literal "${", write "$${". In a path, use a forward slash.';
  faults.doubt(line, `escape ${key}`, message);
}

/** Whether Spring applies a document with this key only under a condition, such as a profile. */
export function isActivation(key: string): boolean {
  return key.startsWith("spring.config.activate.");
}

/** The same for a document among others, where Spring's older key counts too. */
export function selectsProfile(key: string): boolean {
  return isActivation(key) || /^spring\.profiles(?:\[\d+\])?$/.test(key);
}

export function doubtActivation(key: string, line: number, faults: Faults): void {
  const message =
    `In Spring, ${quotedName(key)} decides when this file applies, but here it is an ordinary key, and the file ` +
    "applies whenever it is read. Remove the key, and keep a profile's keys in app-<profile>.properties or its imports.";
  faults.doubt(line, "activation", message);
}

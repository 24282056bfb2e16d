// Which spellings name one key. Variables, folders, remote sources and `bind` all go by this file.
import { letterPattern } from "../../files/letters.js";

const wordBreaks = letterPattern("(?<=[a-z\\d])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|[^ALNUM]", "g");

const oneWord = letterPattern("^[ALNUM_]+$");

const SYSTEM_NAMES = new Set(
  `_ PATH HOME USER USERNAME LOGNAME HOSTNAME HOSTTYPE NAME LANG LANGUAGE TZ SHELL SHLVL PWD OLDPWD TEMP TMP TMPDIR
  MAIL TERM TERM_PROGRAM COLORTERM COLUMNS LINES DISPLAY EDITOR VISUAL PAGER BROWSER LESS MANPATH UID GID
  SESSION_MANAGER DESKTOP_SESSION COMMAND_MODE SSH_AUTH_SOCK SSH_AGENT_PID SSH_CLIENT SSH_CONNECTION SSH_TTY
  OS APPDATA LOCALAPPDATA PROGRAMDATA PROGRAMFILES COMPUTERNAME COMSPEC HOMEDRIVE HOMEPATH PATHEXT PROMPT PUBLIC
  SESSIONNAME SYSTEMDRIVE SYSTEMROOT USERDOMAIN USERPROFILE WINDIR NUMBER_OF_PROCESSORS PROCESSOR_ARCHITECTURE
  PROCESSOR_IDENTIFIER PROCESSOR_LEVEL PROCESSOR_REVISION NODE COLOR INIT_CWD`.split(/\s+/),
);

/** `DB_POOL_SIZE` for `db.pool-size` and for `db.poolSize`. */
export function variableName(key: string): string {
  return key.replace(wordBreaks(key), "_").toUpperCase();
}

/** Collapses repeated underscores, so that `DB_POOL__MAX` and `DB_POOL_MAX` both map to `db.pool.max`. */
export function flattened(variable: string): string {
  return variable.includes("__") ? variable.replace(/_{2,}/g, "_") : variable;
}

/** What all spellings of a key share: `DB_PASSWORD` for `db.password`, `db_password`, `db-password` and `Db__Password`. */
export function commonName(key: string): string {
  return flattened(variableName(key));
}

/** The variable that Spring reads for a key, and Verano does not: `KAFKA_CLIENTID` for `kafka.client-id`. */
export function springVariableName(key: string): string {
  return key.replace(/[-\]]/g, "").replace(/[.[]/g, "_").toUpperCase();
}

/** Whether the name is written like a variable (`DB_URL`), not like a key. */
export function isVariableName(name: string): boolean {
  return oneWord(name).test(name) && name === name.toUpperCase();
}

/** Whether the system, a shell or npm sets this variable for its own purposes. */
export function isSystemVariable(name: string): boolean {
  return SYSTEM_NAMES.has(name) || name.startsWith("LC_") || name.startsWith("XDG_");
}

/** The ways to spell a name in a key or a schema: `poolSize`, `pool-size`, `pool_size`. */
export function spellings(name: string): readonly [camel: string, kebab: string, snake: string] {
  const snake = variableName(name).toLowerCase();
  const camel = snake.replace(/(?<=[^_])_([^_])/g, (_, initial: string) => initial.toUpperCase());
  return [camel, snake.replaceAll("_", "-"), snake];
}

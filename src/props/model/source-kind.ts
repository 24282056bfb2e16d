/**
 * The kind of place that a value comes from. Code decides by this; a value's `origin` is only for people to read. A
 * `file` is a .properties file, an imported one or qualifiers.xml, and `secrets` is an imported folder.
 */
export type SourceKind = "file" | "secrets" | "dotenv" | "environment" | "arguments" | "code";

interface SourceTraits {
  /** Whether it is read once, so that only a restart changes it. */
  readonly isFixed: boolean;
  /** Whether it holds the process's variables, or stands in for them. */
  readonly isEnvironment: boolean;
}

export const SOURCE_KINDS: Readonly<Record<SourceKind, SourceTraits>> = {
  file: { isFixed: false, isEnvironment: false },
  secrets: { isFixed: false, isEnvironment: false },
  dotenv: { isFixed: false, isEnvironment: true },
  environment: { isFixed: true, isEnvironment: true },
  arguments: { isFixed: true, isEnvironment: false },
  code: { isFixed: false, isEnvironment: false },
};

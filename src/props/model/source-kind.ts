/**
 * The kind of place that a value comes from. Code decides by this; a value's `origin` is only for people to read. A
 * `file` is a .properties file, an imported one or qualifiers.xml, and `secrets` is an imported folder.
 */
export type SourceKind = "file" | "secrets" | "remote" | "dotenv" | "environment" | "arguments" | "code";

interface SourceTraits {
  /** Whether it is read once, so that only a restart changes it. */
  readonly isFixed: boolean;
  /** Whether it holds the process's variables, or stands in for them. */
  readonly isEnvironment: boolean;
  /** Whether a name in it serves a key in every spelling. */
  readonly takesAnySpelling: boolean;
}

export const SOURCE_KINDS: Readonly<Record<SourceKind, SourceTraits>> = {
  file: { isFixed: false, isEnvironment: false, takesAnySpelling: false },
  secrets: { isFixed: false, isEnvironment: false, takesAnySpelling: true },
  remote: { isFixed: false, isEnvironment: false, takesAnySpelling: true },
  dotenv: { isFixed: false, isEnvironment: true, takesAnySpelling: false },
  environment: { isFixed: true, isEnvironment: true, takesAnySpelling: false },
  arguments: { isFixed: true, isEnvironment: false, takesAnySpelling: false },
  code: { isFixed: false, isEnvironment: false, takesAnySpelling: false },
};

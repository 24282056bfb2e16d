import { quoted } from "../../errors/naming.js";
import { VeranoError } from "../../errors/verano-error.js";
import type { ParsedFile } from "../../files/parsed-file.js";
import { IMPORT_KEY } from "../../props/model/steering-keys.js";
import { refuseSteering } from "../../props/sources/imports.js";
import { isAppFile } from "../../props/sources/import-list.js";
import type { ReleaseFiles } from "../model/release.js";
import { importsOf, parseFile } from "./contents.js";
import { secretsIn } from "./written-secrets.js";

const MOST_SECRETS_SHOWN = 10;

export interface Checked {
  /** Any of these ends the push. */
  readonly errors: readonly VeranoError[];
  readonly warnings: readonly VeranoError[];
  /** The imports that are no part of the release, as they are written. */
  readonly local: readonly string[];
}

/** The stage `check`, as far as it needs no store. `shown` gives what messages call a file. */
export function check(files: ReleaseFiles, shown: (path: string) => string, allowSecrets: boolean): Checked {
  const errors: VeranoError[] = [];
  const attempt = (work: () => void): void => {
    try {
      work();
    } catch (error) {
      if (!(error instanceof VeranoError)) throw error;
      errors.push(error);
    }
  };
  const parsed = new Map<string, ParsedFile>();
  for (const [path, text] of Object.entries(files))
    attempt(() => parsed.set(path, parseFile(path, Buffer.from(text, "base64"), shown(path))));

  const local = new Set<string>();
  const imported = new Set<string>();
  for (const [lister, content] of [...parsed].filter(([path]) => isAppFile(path))) {
    for (const { path, optional, line, file } of importsOf(content)) {
      if (file === undefined) local.add(path);
      else if (Object.hasOwn(files, file)) imported.add(file);
      else if (!optional) {
        const remedy = `Create it, correct the path, or write ${quoted(`optional:${path}`)}.`;
        const message = `${shown(file)} is missing, but ${IMPORT_KEY} (${shown(lister)}:${line}) lists it. ${remedy}`;
        errors.push(new VeranoError("BAD_FILE", message));
      }
    }
  }
  for (const [path, content] of parsed) if (imported.has(path)) attempt(() => refuseSteering(content, shown(path), ""));

  const secrets = allowSecrets ? [] : secretsIn(files, parsed);
  if (secrets.length > 0)
    errors.push(secretsError(secrets.map(({ path, line, what }) => `${shown(path)}:${line}: ${what}`)));
  return { errors, warnings: [...parsed.values()].flatMap(({ warnings }) => warnings), local: [...local] };
}

function secretsError(places: readonly string[]): VeranoError {
  const hidden = places.length - MOST_SECRETS_SHOWN;
  const lines = [
    `${places.length === 1 ? "A secret is" : "Secrets are"} written out in the files, and the fleet's store would keep them in the clear:`,
    ...places.slice(0, MOST_SECRETS_SHOWN),
    ...(hidden > 0 ? [`and ${hidden} more`] : []),
    "Write a placeholder such as ${DB_PASSWORD}, which each member fills from its own environment; or add --allow-secrets.",
  ];
  return new VeranoError("BAD_FILE", lines.join("\n"));
}

import { registryOf } from "../components/registry.js";
import { VrAppContext } from "../context/vr-app-context.js";
import { fileDoubts, isRefused } from "../doubts/doubts.js";
import { doubtOf } from "../errors/doubt.js";
import { VeranoError } from "../errors/verano-error.js";
import { type Disk, MissingFileError } from "../files/disk.js";
import { atOneRevision } from "../files/mounts.js";
import { Configuration } from "../props/configuration.js";
import type { Snapshot } from "../props/snapshots/snapshot.js";
import { SourceProps } from "../props/sources/source-props.js";
import { fixedSource } from "../props/sources/source.js";
import type { Findings } from "./findings.js";
import type { Invocation } from "./invocation.js";
import { UsageError } from "./report.js";

class LoadedProps extends SourceProps {}

/**
 * The properties and the context that the application would have. Faults in the files are reported to `findings`, and
 * whatever can still be read is used.
 */
export class Application {
  readonly snapshot: Snapshot;
  readonly context: VrAppContext;
  /** Whether the files have no fault. If they have, the application would not start, so no factory may run. */
  readonly filesAreValid: boolean;

  constructor(
    invocation: Invocation,
    readonly findings: Findings,
  ) {
    const configuration = configurationOf(invocation);
    const { snapshot, faults } = atOneRevision((disk) => loadAroundFaults(configuration, disk));
    this.snapshot = snapshot;
    this.filesAreValid = faults.length === 0;
    findings.redact = (text) => snapshot.redact(text);
    for (const fault of faults) findings.error(fault);
    this.report([
      ...snapshot.warnings.filter((warning) => !doubtOf(warning)),
      ...fileDoubts(snapshot, configuration.profiles),
    ]);

    const profiles = (): readonly string[] => configuration.profiles;
    const sources = configuration.namespaces.map(
      (name) => [name, new LoadedProps({ ...fixedSource(snapshot.table(name)), profiles })] as const,
    );
    this.context = new VrAppContext(Object.fromEntries(sources));
    registryOf(this.context, "the command").graph.neverStart();
    this.context.on("warning", (warning) => {
      // What would withdraw a canary from a running application is an error here, where it can be corrected first.
      if (warning.code === "REVERTED" && warning.cause instanceof VeranoError) return findings.error(warning.cause);
      // `check` itself reports an entry in the wrong letter case, as naming no component, so it needs no warning too.
      if (invocation.command !== "check" || warning.code !== "UNKNOWN_QUALIFIER") findings.warning(warning);
    });
  }

  /** Adds the doubts that a `start()` would have by now, but for those about entries, which `check` judges more sharply. */
  review(): void {
    const { reviewer } = registryOf(this.context, "the command").graph.settings;
    this.report(reviewer.aboutUse(this.snapshot, true).filter(({ code }) => code !== "UNKNOWN_QUALIFIER"));
  }

  private report(warnings: readonly VeranoError[]): void {
    for (const warning of warnings) this.findings[isRefused(warning, this.snapshot) ? "error" : "warning"](warning);
  }
}

function configurationOf({ args, envPrefix }: Invocation): Configuration {
  try {
    return Configuration.standard(args, { envPrefix });
  } catch (error) {
    throw error instanceof VeranoError ? new UsageError(error.message) : error;
  }
}

/** A namespace is read only up to its first bad file, so the load is repeated without that file until none is left. */
function loadAroundFaults(configuration: Configuration, real: Disk): { snapshot: Snapshot; faults: VeranoError[] } {
  const bad = new Map<string, VeranoError>();
  for (;;) {
    const known = bad.size;
    const others: VeranoError[] = [];
    let reading: string | undefined;
    const disk: Disk = (path) => {
      if (bad.has(path)) return undefined;
      reading = path;
      return real(path);
    };
    const snapshot = configuration.load(undefined, disk, (fault) => {
      if (fault instanceof MissingFileError) {
        // An import that was left out for a fault of its own is not missing.
        if (!bad.has(fault.file())) others.push(fault);
      } else if (fault.code === "BAD_FILE" && reading !== undefined) bad.set(reading, fault);
      else others.push(fault);
    });
    if (bad.size === known) return { snapshot, faults: [...bad.values(), ...others] };
  }
}

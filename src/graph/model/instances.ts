import type { BuildTools } from "../../contracts/build.js";
import type { VeranoError } from "../../errors/verano-error.js";

/** One way to build a component's object: a `VrInstance`, as the graph sees it. */
export interface Instance {
  readonly factory: (build: BuildTools<never>) => unknown;
  readonly qualifier: string | undefined;
  readonly pinned: boolean;
  readonly closeable: boolean;
}

/** A component's instances. `src/wires` implements this, so that the graph need not know what a wire is. */
export interface Instances {
  /** In rank order. Rank is fixed; only eligibility changes. */
  readonly ranked: readonly Instance[];
  isEligible(instance: Instance): boolean;
  /** Throws `UNKNOWN_QUALIFIER` when no instance has the entry's qualifier. */
  qualified(entry: { readonly qualifier: string; readonly origin: string }): Instance;
  noCandidate(): VeranoError;
}

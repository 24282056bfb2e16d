import type { VeranoError } from "../../errors/verano-error.js";
import { textOfRule } from "../../files/canary-rule.js";
import type { Graph } from "../../graph/graph.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import type { CanaryReport, Failure } from "../model/records.js";
import { type EditedCanary, failureOf } from "../rules/trial.js";

/** A context's canaries as its member reports them. `status()` says which are withdrawn, and only a warning says why. */
export class CanaryReports {
  /** By component and qualifier. */
  private withdrawals = new Map<string, Failure>();

  constructor(private readonly graph: Graph) {}

  /** `warning` is that of a withdrawal which has just happened, and so of the one that has no reason yet. */
  read(warning?: VeranoError): CanaryReport[] {
    const { graph, withdrawals: known } = this;
    const { canaries = [] } = graph.snapshot().writtenCanaries().size > 0 ? graph.status() : {};
    this.withdrawals = new Map();
    return canaries.map(({ withdrawn, ...report }) => {
      const id = JSON.stringify([report.component, report.qualifier]);
      const withdrawal = withdrawn ? (known.get(id) ?? (warning && failureOf(warning))) : undefined;
      if (withdrawal !== undefined) this.withdrawals.set(id, withdrawal);
      return { ...report, withdrawal };
    });
  }
}

/** The canaries that the later properties add or edit. */
export function editedCanaries(before: Snapshot, after: Snapshot): EditedCanary[] {
  return [...after.writtenCanaries()]
    .filter(([entry, rule]) => textOfRule(rule) !== textOfRule(before.writtenCanaries().get(entry)))
    .map(([entry, { qualifier }]) => ({ entry, qualifier }));
}

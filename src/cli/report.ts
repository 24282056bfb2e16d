import type { ComponentGraph, Lifetime } from "../contracts/component-graph.js";
import { textOf } from "../errors/thrown.js";
import { type ErrorCode, VeranoError } from "../errors/verano-error.js";
import type { ListedProperty } from "../props/reads/listing.js";

export interface Fault {
  readonly severity: "error" | "warning";
  readonly code: ErrorCode;
  readonly message: string;
  readonly path: readonly string[];
}

/**
 * The names of the exported components. Those that need constructor arguments cannot be declared, and are `skipped`.
 */
export interface Coverage {
  readonly checked: readonly string[];
  readonly skipped: readonly string[];
}

export interface ExplainedInstance {
  /** Its place in the declaration, from 1. */
  readonly position: number;
  readonly label: string;
  readonly eligible: boolean;
  readonly chosen: boolean;
  readonly conditions: readonly { readonly wire: string; readonly active: boolean }[];
  readonly marks: readonly string[];
}

export interface ExplainedCanary {
  readonly qualifier: string;
  readonly percent: number;
  readonly subjects: readonly string[];
  readonly origin: string;
  /** False if it names the chosen instance, or nothing is chosen. */
  readonly active: boolean;
}

export interface Explanation {
  readonly component: string;
  readonly lifetime: Lifetime;
  readonly profiles: readonly string[];
  /** In rank order. */
  readonly instances: readonly ExplainedInstance[];
  readonly choice: { readonly label: string; readonly rule: "qualifiers" | "rank"; readonly reason: string } | null;
  readonly canary?: ExplainedCanary;
}

export type Property = ListedProperty;

/** What a command found, as plain data with its secrets masked. */
export interface Report {
  readonly faults: readonly Fault[];
  readonly misused?: boolean;
  readonly components?: Coverage;
  readonly graph?: ComponentGraph;
  readonly explanation?: Explanation;
  readonly properties?: readonly Property[];
}

/**
 * The command cannot do what it was asked: the fault is in the command line or the installation, not in the
 * application.
 */
export class UsageError extends VeranoError {
  constructor(message: string) {
    super("BAD_ARGUMENT", message);
  }
}

export function faultOf(thrown: unknown, severity: Fault["severity"], redact: (text: string) => string): Fault {
  if (thrown instanceof VeranoError) return { severity, code: thrown.code, message: thrown.message, path: thrown.path };
  return { severity, code: "BUILD_FAILED", message: textOf(thrown, redact), path: [] };
}

export function failureOf(thrown: unknown, redact: (text: string) => string): Report {
  return { faults: [faultOf(thrown, "error", redact)], misused: thrown instanceof UsageError };
}

export function hasErrors(faults: readonly Fault[]): boolean {
  return faults.some(({ severity }) => severity === "error");
}

import { VeranoError } from "../../errors/verano-error.js";
import type { RequestCounts } from "../../requests/counts.js";
import type {
  CachedRelease,
  CanaryReport,
  Failure,
  Head,
  ProbeFailures,
  Push,
  Report,
  RequestsReport,
  Rollout,
  TrialReport,
} from "./records.js";
import type { Release, ReleaseFiles, ReleaseId } from "./release.js";
import { hashOf } from "./release.js";
/** The number in every record, in the store and in the cache. A change that an earlier Verano would misread must raise it. */
const FORMAT = 1;

type Test = (value: unknown) => boolean;
/** A test for each field. Fields that it does not name are let through. */
type Shape<T> = { readonly [Field in keyof T]-?: Test };

const text: Test = (value) => typeof value === "string";
const count: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const flag: Test = (value) => typeof value === "boolean";
const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);
const oneOf =
  (...words: readonly unknown[]): Test =>
  (value) =>
    words.includes(value);
const shaped =
  <T>(shape: Shape<T>): Test =>
  (value) =>
    isRecord(value) && badField(shape, value) === undefined;

/** A path must stay inside the folder that `pull` writes it to. */
const files: Test = (value) =>
  isRecord(value) &&
  Object.entries(value).every(
    ([path, bytes]) => text(bytes) && path.split("/").every((part) => /^(?!\.\.?$)[^\\:\0]+$/.test(part)),
  );
const failure = shaped<Failure>({ code: text, message: text });
const requestCounts = shaped<RequestCounts>({ total: count, failed: count });
const waveRequests = shaped<RequestsReport>({
  wave: count,
  before: optional(requestCounts),
  during: requestCounts,
  inBake: optional(requestCounts),
});
const canaryReport = shaped<CanaryReport>({
  component: text,
  qualifier: text,
  percent: Number.isFinite,
  canary: requestCounts,
  usual: requestCounts,
  withdrawal: optional(failure),
});
const probeFailures = listOf(shaped<ProbeFailures[number]>({ component: text, message: text }));
const RELEASE_ID: Shape<ReleaseId> = { release: count, hash: text };

interface Records {
  head: Head;
  rollout: Rollout;
  report: Report;
  push: Push;
  release: Release;
  cache: CachedRelease;
}

const SHAPES: { readonly [Kind in keyof Records]: Shape<Records[Kind]> } = {
  head: { ...RELEASE_ID, previous: count, last: count },
  rollout: {
    ...RELEASE_ID,
    id: text,
    author: text,
    stage: oneOf("rehearsal", "wave"),
    rehearseUpTo: count,
    swapUpTo: count,
    confirm: count,
    wave: optional(count),
    baking: optional(flag),
    rollback: optional(flag),
  },
  report: {
    ...RELEASE_ID,
    id: text,
    host: text,
    pid: count,
    stable: count,
    healthy: flag,
    failures: probeFailures,
    error: optional(failure),
    localError: optional(failure),
    canaries: optional(listOf(canaryReport)),
    left: optional(flag),
    trial: optional(
      shaped<TrialReport>({
        id: text,
        failing: optional(probeFailures),
        unapplied: optional(listOf(text)),
        unchanged: optional(flag),
        doubts: optional(listOf(failure)),
        requests: optional(waveRequests),
        earlierRequests: optional(listOf(waveRequests)),
        error: optional(failure),
        confirmed: count,
        dropped: optional(flag),
      }),
    ),
  },
  push: {
    ...RELEASE_ID,
    id: text,
    at: text,
    author: text,
    message: text,
    outcome: oneOf("stable", "refused", "rolled-back", "abandoned"),
    members: optional(count),
    restores: optional(count),
  },
  release: { ...RELEASE_ID, files },
  cache: { ...RELEASE_ID, files, at: text },
};

export function encode<Kind extends keyof Records>(kind: Kind, record: Records[Kind]): string {
  const fields: Record<string, unknown> = { format: FORMAT };
  for (const field in record) if (Object.hasOwn(SHAPES[kind], field)) fields[field] = record[field];
  return JSON.stringify(fields);
}

/** Reads a record, and verifies the files of a release by its hash. `place` is the key or the file, for messages. */
export function decode<Kind extends keyof Records>(kind: Kind, json: string, place: string): Records[Kind] {
  const damaged = (why: string): VeranoError => {
    const remedy =
      kind === "cache"
        ? "Delete the file; it is written again from the fleet's store."
        : "Restore or delete that key; only Verano may write below the fleet's prefix.";
    return new VeranoError("BAD_FILE", `The fleet's record ${place} is damaged: ${why}. ${remedy}`);
  };
  let record: unknown;
  try {
    record = JSON.parse(json);
  } catch {
    throw damaged("it is not JSON");
  }
  if (!isRecord(record) || !count(record.format) || record.format === 0) throw damaged("it has no format number");
  if (record.format !== FORMAT) {
    const message = `The fleet's record ${place} has format ${String(record.format)}, and this Verano reads only format ${FORMAT}. Upgrade Verano here.`;
    throw new VeranoError("BAD_FILE", message);
  }
  const field = badField(SHAPES[kind], record);
  if (field !== undefined) throw damaged(`its field "${field}" is missing or wrong`);
  if (Object.hasOwn(SHAPES[kind], "files") && hashOf(record.files as ReleaseFiles) !== record.hash)
    throw damaged("its files do not match its hash");
  // Each field has just passed the test of its type.
  return record as unknown as Records[Kind];
}

function badField(shape: Readonly<Record<string, Test>>, record: Record<string, unknown>): string | undefined {
  return Object.keys(shape).find((field) => !shape[field]!(record[field]));
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

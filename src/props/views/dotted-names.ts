import type { DottedName } from "../model/table.js";
import { withIndexes, type Entry } from "./bound-entries.js";
import { segmentsOf, type Fit } from "./fit.js";

/** Each round settles one more level of names. */
const MOST_ROUNDS = 12;

/** A dotted name, and one of the entries below it, with a path that is split at every dot. */
interface Candidate extends DottedName {
  readonly entry: Entry;
  readonly id: string;
}

/**
 * In YAML, `pool.size: 5` is short for nesting, but `acme.com: …` is one name, and only the schema can tell which is meant.
 * A name stays split if the schema reads its parts and all below them. Otherwise it is tried whole.
 */
export function withDottedNames<Output>(split: Fit<Output>): Fit<Output> {
  let candidates = split.entries.flatMap((entry) =>
    (entry.dotted ?? []).map((name) => ({ ...name, entry, id: idOf(entry, name) })),
  );
  let whole: Candidate[] = [];
  let fit = split;
  for (let round = 0; round < MOST_ROUNDS && candidates.length > 0; round++) {
    const tryWhole = (names: readonly Candidate[]): Fit<Output> =>
      split.with(joined(split.entries, [...whole, ...names]));
    const step = unfitNames(fit, candidates, tryWhole) ?? betterNames(fit, candidates, tryWhole);
    if (step === undefined) break;
    if (step.kept.length > 0) fit = tryWhole(step.kept);
    whole = [...whole, ...step.kept];
    const tried = new Set(step.tried.map(({ id }) => id));
    candidates = candidates.filter(({ id }) => !tried.has(id));
  }
  return fit;
}

type TryWhole = (names: readonly Candidate[]) => Fit<unknown>;

interface Step {
  readonly tried: readonly Candidate[];
  readonly kept: readonly Candidate[];
}

/** The names whose parts the schema skips or rejects. Each is kept whole if the schema reads it so. */
function unfitNames(fit: Fit<unknown>, candidates: readonly Candidate[], tryWhole: TryWhole): Step | undefined {
  const misfits = rejections(fit, "objects");
  const isMisfit = ({ entry, before }: Candidate): boolean =>
    (misfits.get(entry.key) ?? []).some((left) => left < before);
  const tried = outermost(
    candidates.filter((name) => {
      const unread = fit.unread(name.entry);
      return unread <= name.before && (unread > name.after || isMisfit(name));
    }),
  );
  if (tried.length === 0) return undefined;
  const trial = tryWhole(tried);
  const rejected = rejections(trial, "others");
  const kept = tried.filter((name) => {
    const isWorse = rejected.get(name.entry.key)?.includes(name.after) && !isMisfit(name);
    return trial.unread(name.entry) <= name.after && !isWorse;
  });
  return { tried, kept };
}

/** The names that fit either way, as in a record of records. Each is kept whole if the schema then reads more below it. */
function betterNames(fit: Fit<unknown>, candidates: readonly Candidate[], tryWhole: TryWhole): Step | undefined {
  // An empty map fits at any depth, so for it the name as written decides.
  const unreadOf = (entry: Entry): number => fit.unread(entry) + Number(entry.form === "empty map");
  const tried = outermost(candidates.filter(({ entry, after }) => fit.unread(entry) <= after && unreadOf(entry) > 0));
  if (tried.length === 0) return undefined;
  const trial = tryWhole(tried);
  const better = tried.filter(({ entry }) => trial.unread(entry) < unreadOf(entry));
  return { tried, kept: better.length > 0 && !tryWhole(better).result.issues ? better : [] };
}

/** The first name of each entry. Whether those below it are read depends on what becomes of that one. */
function outermost(names: readonly Candidate[]): Candidate[] {
  return names.filter(({ entry }, i) => entry !== names[i - 1]?.entry);
}

/** For each key, how many of its segments are left at each node of this kind that the schema rejected. */
function rejections(fit: Fit<unknown>, kind: "objects" | "others"): Map<string, number[]> {
  const left = new Map<string, number[]>();
  for (const node of fit.rejected()) {
    if (node.isObject !== (kind === "objects")) continue;
    for (const entry of node.entries) left.set(entry.key, [...(left.get(entry.key) ?? []), segmentsOf(entry)]);
  }
  return left;
}

/** The same for all keys below the name, even those of another layer, which do not say that it is one name. */
function idOf({ path }: Entry, { before, after }: DottedName): string {
  const segments = path.slice(0, path.length - after);
  return `${before - after} ${withIndexes(segments.join("."))[0]}`;
}

function joined(entries: readonly Entry[], names: readonly Candidate[]): Entry[] {
  const ids = new Set(names.map(({ id }) => id));
  const longestFirst = [...new Set(names.map(({ before, after }) => before - after))].sort((a, b) => b - a);
  return entries.map((entry) => {
    const path: (string | number)[] = [];
    let before = entry.path.length;
    while (before > 0) {
      const isName = (length: number): boolean =>
        length <= before && ids.has(idOf(entry, { before, after: before - length }));
      const length = longestFirst.find(isName) ?? 1;
      const segments = entry.path.slice(-before, entry.path.length - before + length);
      path.push(length === 1 ? segments[0]! : segments.join("."));
      before -= length;
    }
    return { ...entry, path };
  });
}

import { amendError, VeranoError } from "../../errors/verano-error.js";
import { type Clock, pause } from "../model/clock.js";
import type { CachedRelease } from "../model/records.js";
import type { Release } from "../model/release.js";
import { isTransient, type Store } from "../model/store.js";
import { readStable } from "../rules/reading.js";
import type { ReleaseCache } from "./cache.js";

export const PATIENCE_MS = 5000;
const RETRY_MS = 250;
const UNITS = [
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
] as const;

/** What a process begins on. */
export interface FirstRelease {
  readonly release: Release;
  /** Whether the store did not answer. */
  readonly isCutOff: boolean;
  readonly warning?: VeranoError;
}

/** The stable release; or the cached one, if the store is silent or has lost it. A refusal is thrown, never got round. */
export async function firstRelease(store: Store, cache: ReleaseCache, clock: Clock): Promise<FirstRelease> {
  // It is read first, as another process that shares it may write a newer stable release meanwhile.
  const cached = usable(cache);
  const stable = await stableOrSilence(store, clock);
  if (stable instanceof VeranoError) return despiteSilence(stable, cache, store);
  if (stable.release === 0) return withNoStable(stable, cache, store);
  if (cached === undefined || cached.release <= stable.release) return { release: stable, isCutOff: false };
  const message =
    `${store.name} has release ${stable.release} as the stable one, but release ${cached.release} was stable before, so it has been wiped or restored. ${startsOn(cached, cache)}. ` +
    `Push the files again; or, to start on what ${store.name} has, delete the cache.`;
  return { release: cached, isCutOff: false, warning: new VeranoError("BAD_FILE", message) };
}

/** A cache that cannot be read matters only if it is needed, and is then read again. */
function usable(cache: ReleaseCache): CachedRelease | undefined {
  try {
    return cache.read();
  } catch {
    return undefined;
  }
}

async function stableOrSilence(store: Store, clock: Clock): Promise<Release | VeranoError> {
  let silence = new VeranoError("UNREACHABLE", `${store.name} does not answer. Check its address, and that it runs.`);
  let isOver = false;
  let cancel!: () => void;
  const late = new Promise<VeranoError>((resolve) => {
    cancel = clock.after(PATIENCE_MS, () => resolve(silence));
  });
  const ask = async (): Promise<Release | VeranoError> => {
    while (!isOver) {
      try {
        return await readStable(store);
      } catch (error) {
        if (!isTransient(error)) throw error;
        silence = error as VeranoError;
      }
      await pause(clock, RETRY_MS);
    }
    return silence;
  };
  try {
    return await Promise.race([ask(), late]);
  } finally {
    isOver = true;
    cancel();
  }
}

function despiteSilence(silence: VeranoError, cache: ReleaseCache, store: Store): FirstRelease {
  const failure = (why: string): VeranoError =>
    amendError(silence, { advice: `This process has waited ${PATIENCE_MS / 1000} s, and cannot start. ${why}` });
  let release;
  try {
    release = cache.read();
  } catch (error) {
    throw failure((error as VeranoError).message);
  }
  if (release === undefined)
    throw failure(`It has no cached release in ${cache.path}. To run it on its local files, name no fleet.`);
  const warning = amendError(silence, {
    advice: `${startsOn(release, cache)}, and catches up when ${store.name} answers.`,
  });
  return { release, isCutOff: true, warning };
}

function withNoStable(localFiles: Release, cache: ReleaseCache, store: Store): FirstRelease {
  let release;
  try {
    release = cache.read();
  } catch (error) {
    // A damaged cache shows that there was a release. One that the system cannot read shows nothing.
    if (!(error instanceof VeranoError && "cause" in error)) throw error;
    return { release: localFiles, isCutOff: false, warning: error };
  }
  if (release === undefined) return { release: localFiles, isCutOff: false };
  const message =
    `${store.name} has no stable release, so it may have been wiped. ${startsOn(release, cache)}. ` +
    "Push the files again; or, to start on the local files, delete the cache.";
  return { release, isCutOff: false, warning: new VeranoError("BAD_FILE", message) };
}

function startsOn({ release, at }: CachedRelease, cache: ReleaseCache): string {
  const seconds = Math.max(0, (Date.now() - Date.parse(at)) / 1000);
  const [unit, length] = UNITS.find(([, length]) => seconds >= 2 * length) ?? ["second", 1];
  const count = Math.floor(seconds / length);
  const age = Number.isNaN(count) ? "of unknown age" : `${count} ${unit}${count === 1 ? "" : "s"} old`;
  return `This process starts on release ${release} from the cache ${cache.path}, which is ${age}`;
}

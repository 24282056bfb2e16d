import { VeranoError } from "../../errors/verano-error.js";
import { decode } from "../model/format.js";
import { HEAD, HISTORY, MEMBERS, ROLLOUT, memberKey, releaseKey } from "../model/keys.js";
import { type Head, NO_HEAD, type Push, type Report, type Rollout } from "../model/records.js";
import type { Release, ReleaseId } from "../model/release.js";
import { LOCAL_FILES, isSame } from "../model/release.js";
import type { Entry, Store } from "../model/store.js";
/** A member's report, and its place in the order of starting, which it has once it has started. */
export interface Listed {
  readonly report: Report;
  readonly place: number | undefined;
}

/** The records among some entries of the store. */
export class Records {
  constructor(private readonly entries: readonly Entry[]) {}

  entry(key: string): Entry | undefined {
    return this.entries.find((entry) => entry.key === key);
  }

  head(): Head {
    const entry = this.entry(HEAD);
    return entry ? decode("head", entry.value, HEAD) : NO_HEAD;
  }

  rollout(): Rollout | undefined {
    const entry = this.entry(ROLLOUT);
    return entry && decode("rollout", entry.value, ROLLOUT);
  }

  /** In the order of starting. */
  members(): Listed[] {
    const entries = this.entries.filter(({ key }) => key.startsWith(MEMBERS)).sort((a, b) => a.created - b.created);
    return entries.map(({ key, value, created }) => {
      const report = decode("report", value, key);
      return { report, place: key === memberKey(report.id) ? created : undefined };
    });
  }

  /** The members that have not closed. */
  present(): Listed[] {
    return this.members().filter(({ report }) => !report.left);
  }

  /** The members that a push would find. */
  started(): Listed[] {
    return this.present().filter(({ place }) => place !== undefined);
  }

  /** The oldest first. */
  history(): Push[] {
    return this.entries
      .filter(({ key }) => key.startsWith(HISTORY))
      .map(({ key, value }) => decode("push", value, key));
  }
}

/** Reads all keys with these prefixes, at one revision. */
export async function read(store: Store, ...prefixes: readonly string[]): Promise<Records> {
  return new Records((await store.transact({ success: prefixes.map((getAll) => ({ getAll })) })).entries);
}

/** The release of that number; `undefined` if there is none, or it has been pruned. */
export async function findRelease(store: Store, number: number): Promise<Release | undefined> {
  const [entry] = (await store.transact({ success: [{ get: releaseKey(number) }] })).entries;
  return entry && decode("release", entry.value, entry.key);
}

export async function fetchRelease(store: Store, id: ReleaseId): Promise<Release> {
  const release = id.release === 0 ? LOCAL_FILES : await findRelease(store, id.release);
  if (release !== undefined && isSame(release, id)) return release;
  throw new VeranoError(
    "BAD_FILE",
    `The fleet's record ${releaseKey(id.release)} is ${release ? "not the release that it should be" : "missing"}. ` +
      "Restore it, or push the files again with --force.",
  );
}

export async function readStable(store: Store): Promise<Release> {
  return fetchRelease(store, (await read(store, HEAD)).head());
}

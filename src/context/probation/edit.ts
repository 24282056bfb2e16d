import type { Snapshot } from "../../props/snapshots/snapshot.js";
import type { Remotes } from "../../props/sources/source.js";
import { located } from "../../props/values/property-errors.js";

const MOST_NAMED = 10;

/** How a configuration differs from the last one that passed. */
export class Edit {
  /** The namespace and the key of each value that differs. */
  private readonly changes: readonly (readonly [string, string])[];

  /** `keys` are those that the swaps since `passed` have reported as changed. */
  constructor(
    readonly passed: Snapshot,
    readonly edited: Snapshot,
    readonly keys: readonly string[],
  ) {
    this.changes = [...edited.changesSince(passed).keys()].flatMap((namespace) =>
      keys
        .filter((key) => passed.table(namespace).get(key) !== edited.table(namespace).get(key))
        .map((key) => [namespace, key] as const),
    );
  }

  /** This edit, and a further one. */
  plus(edited: Snapshot, keys: readonly string[]): Edit {
    return new Edit(this.passed, edited, [...new Set([...this.keys, ...keys])]);
  }

  isEmpty(): boolean {
    return this.changes.length === 0;
  }

  /** The remote sources whose values it changed, with the new values. */
  remotes(): Remotes {
    const before = this.passed.remotes();
    return new Map(
      [...this.edited.remotes()].filter(([source, values]) => before.get(source)?.equals(values) === false),
    );
  }

  /** Whether each key that it changed has its edited value in the snapshot. */
  isIn(snapshot: Snapshot): boolean {
    return this.changes.every(
      ([namespace, key]) => snapshot.table(namespace).get(key) === this.edited.table(namespace).get(key),
    );
  }

  /** Such as `edit of "db.url" (app.properties:3)`. It shows no value. */
  describe(snapshot = this.edited): string {
    const named = this.changes
      .slice(0, MOST_NAMED)
      .map(([namespace, key]) => located(key, snapshot.table(namespace).origin(key)));
    const more = this.changes.length - named.length;
    return `edit of ${named.join(", ")}${more > 0 ? ` and ${more} more` : ""}`;
  }
}

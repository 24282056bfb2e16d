import { renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { edition, filesOf } from "./editions.ts";

const PERIOD_MS = 300;
/** How many more periods a bad edit may stay for its refusal. At worst that makes five edits in seven periods, over two a second. */
const PATIENCE = 2;
/** Half of the time for which the watcher wants content to stand still. */
const STALL_MS = 50;

/** Edits the shop's files on disk, and remembers what it wrote. */
export class Editor {
  #roles;
  #folder;
  #timer;
  #current;
  #servable = new Map();
  edits = 0;

  constructor(roles, folder) {
    this.#roles = roles;
    this.#folder = folder;
    this.#record(edition(0, roles), []);
  }

  /** `refusals()` counts the shop's refusals so far. A busy shop would miss a bad edit that was mended at once. */
  start(refusals) {
    let patience = 0;
    let refusedBefore = 0;
    this.#timer = setInterval(() => {
      if (patience-- > 0 && refusals() === refusedBefore) return;
      refusedBefore = refusals();
      this.#edit();
      patience = this.#current.fault ? PATIENCE : 0;
    }, PERIOD_MS);
  }

  stop() {
    clearInterval(this.#timer);
  }

  /** Edits until the files are good, at least once, and gives that edition. */
  editWell() {
    do this.#edit();
    while (this.#current.fault);
    return this.#current;
  }

  /** The `{ user, rules }` that a reply may show with this revision; undefined if it was bad, or never written. */
  servable(revision) {
    return this.#servable.get(revision);
  }

  #edit() {
    const next = edition(++this.edits, this.#roles);
    const files = Object.entries(filesOf(next)).map(([name, text]) => ({ path: join(this.#folder, name), text }));
    for (const { path, text } of files) writeFileSync(`${path}.new`, text);
    const began = performance.now();
    for (const { path } of files) renameSync(`${path}.new`, path);
    // If this process lost the processor between the renames, the new properties with the old rule were a saved state too.
    this.#record(next, performance.now() - began > STALL_MS ? [this.#current.pricing] : []);
  }

  #record(next, lingering) {
    const rules = next.fault ? lingering : [next.pricing, ...lingering];
    if (rules.length > 0) this.#servable.set(next.revision, { user: next.user, rules });
    this.#current = next;
  }
}

import { createHash, randomUUID } from "node:crypto";
import { mkdir, open, rename, rm } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { VeranoError } from "../../errors/verano-error.js";
import { readFromDisk } from "../../files/disk.js";
import { ignore } from "../../platform/promises.js";
import { decode, encode } from "../model/format.js";
import type { CachedRelease } from "../model/records.js";
import type { Release } from "../model/release.js";
import type { StoreSettings } from "../stores/open-store.js";

/** The file in which a member keeps the newest stable release that it has run. Several processes may share it. */
export class ReleaseCache {
  readonly path: string;
  /** Resolves when all that was asked for has been written, or has failed. */
  written: Promise<void> = Promise.resolve();
  private found: CachedRelease | undefined = undefined;
  private hasWarned = false;

  constructor(folder: string, { fleet, addresses }: Pick<StoreSettings, "fleet" | "addresses">) {
    // The name is hashed too, as some file systems do not tell `Orders` from `orders`.
    const hash = createHash("sha256").update([fleet, ...[...addresses].sort()].join(","));
    this.path = resolve(folder, `${fleet}-${hash.digest("hex").slice(0, 16)}.json`);
  }

  /** `undefined` if there is none. Throws `BAD_FILE` for one that cannot be used. */
  read(): CachedRelease | undefined {
    const bytes = readFromDisk(this.path);
    this.found = bytes && decode("cache", Buffer.from(bytes).toString(), this.path);
    return this.found;
  }

  /** Writes in the background, and gives one warning for each run of failures. */
  keep(release: Release, warn: (warning: VeranoError) => void): void {
    // To write back what was read would make it look younger than it is.
    if (release.release === 0 || release === this.found) return;
    this.written = this.written.then(async () => {
      try {
        await this.write(encode("cache", { ...release, at: new Date().toISOString() }));
        this.hasWarned = false;
      } catch (cause) {
        const message =
          `Release ${release.release} cannot be written to ${this.path} (${(cause as NodeJS.ErrnoException).code}), so this ` +
          "process could not start on it again while the fleet's store is away. Set VERANO_FLEET_CACHE to a folder that it may write to.";
        if (!this.hasWarned) warn(new VeranoError("BAD_FILE", message, { cause }));
        this.hasWarned = true;
      }
    });
  }

  private async write(text: string): Promise<void> {
    const draft = `${this.path}.${randomUUID()}.tmp`;
    await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
    try {
      const file = await open(draft, "wx", 0o600);
      await file
        .writeFile(text)
        .then(() => file.sync())
        .finally(() => file.close());
      await rename(draft, this.path);
    } catch (error) {
      await rm(draft, { force: true }).catch(ignore);
      throw error;
    }
  }
}

import { execFileSync } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, renameSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { PRESENT } from "./fleet.js";

const ROOT = fileURLToPath(new URL("../../../", import.meta.url));

/** Gives the programs of a released commit. It is bundled once, from git's history, with this checkout's packages. */
export function released(commit) {
  const folder = join(ROOT, "build", `released-${commit}`);
  if (!existsSync(folder)) {
    mkdirSync(join(ROOT, "build"), { recursive: true });
    const draft = mkdtempSync(`${folder}-`);
    const archive = join(draft, "sources.tar");
    execFileSync("git", ["archive", "-o", archive, commit, "package.json", "tsconfig.json", "scripts", "src"], {
      cwd: ROOT,
    });
    execFileSync("tar", ["-xf", archive], { cwd: draft });
    // The bundler expects the folder that tsc would have written the types to.
    mkdirSync(join(draft, "dist"));
    execFileSync(process.execPath, ["scripts/bundle.js", "dist"], { cwd: draft });
    renameSync(draft, folder);
  }
  // Beside that package.json, the name "verano" means that version.
  const member = join(folder, "member.js");
  copyFileSync(PRESENT.member, member);
  return { command: join(folder, "dist/cli/main.js"), member };
}

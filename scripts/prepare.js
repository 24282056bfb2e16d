// prepare.js [folder...]: makes a checkout ready to run, and those of its folders that have packages of their own. It
// imports only Node's own modules, as it runs before anything is installed, and writes only to stderr, as stdout belongs
// to the program that follows it.
import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { build, isBuilt } from "./build.js";
import { install, isInstalled } from "./install.js";
import { exclusively } from "./lock.js";

process.chdir(dirname(dirname(fileURLToPath(import.meta.url))));

const folders = [".", ...process.argv.slice(2)];

try {
  if (!folders.every(isInstalled) || !isBuilt()) {
    await exclusively(() => {
      // Whoever held the lock before may have done the work.
      for (const folder of folders) if (!isInstalled(folder)) install(folder);
      if (!isBuilt()) build();
    });
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}

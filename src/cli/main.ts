#!/usr/bin/env node
import { run } from "./run.js";

// A reader that has seen enough, such as `head`, is no failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

void run(process.argv.slice(2)).then(({ status, stdout = "", stderr = "" }) => {
  process.stderr.write(stderr);
  process.stdout.write(stdout);
  process.exitCode = status;
});

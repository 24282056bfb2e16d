// Preloaded into the shop, with --expose-gc: answers the message "heap" with the bytes that survive a collection.
import { getHeapSpaceStatistics } from "node:v8";

process.on("message", (message) => {
  if (message !== "heap") return;
  globalThis.gc();
  // What weak references held is let go only after the turn ends.
  setImmediate(() => {
    globalThis.gc();
    // Machine code is left out: the compiler goes on adding to it for longer than a short run lasts.
    const data = getHeapSpaceStatistics().filter((space) => !space.space_name.startsWith("code_"));
    process.send({ heap: data.reduce((sum, space) => sum + space.space_used_size, 0) });
  });
});

// A listener makes the channel hold the process open, and the shop must be seen to exit by itself.
process.channel?.unref();

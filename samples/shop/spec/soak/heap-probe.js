// Preloaded into the shop, with --expose-gc: answers the message "heap" with the bytes that survive a collection.
process.on("message", (message) => {
  if (message !== "heap") return;
  globalThis.gc();
  // What weak references held is let go only after the turn ends.
  setImmediate(() => {
    globalThis.gc();
    process.send({ heap: process.memoryUsage().heapUsed });
  });
});

// A listener makes the channel hold the process open, and the shop must be seen to exit by itself.
process.channel?.unref();

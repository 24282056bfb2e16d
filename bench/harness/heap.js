/** The bytes of heap that are in use once all garbage is gone. The process needs `--expose-gc`. */
export function liveHeap() {
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

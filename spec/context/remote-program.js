// Loads a source 10,000 times, prints how much the heap has grown, and ends though its context is open and polling.
import { remoteProps, singleton, VrAppContext } from "verano";

let loads = 0;
const source = await remoteProps(
  "vault",
  () => {
    loads++;
    if (loads % 100 === 0) throw new Error("down");
    return { "db.password": `s3cret-${(loads >> 2) % 50}` };
  },
  { everyMs: 60_000 },
);
const context = new VrAppContext([], { env: {}, layers: [source] });
context.on("warning", () => {});
class Db extends singleton(({ props }) => ({ password: props.secret("db.password") })) {}
await context.start(Db);

async function heapAfter(count) {
  for (let i = 0; i < count; i++) await source.refresh().catch(() => {});
  await new Promise(setImmediate);
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

// By then the code is compiled, and every secret of the cycle is remembered for masking.
const before = await heapAfter(2000);
const grown = (await heapAfter(10_000)) - before;
console.log(JSON.stringify({ grown, swaps: context.status().generation }));

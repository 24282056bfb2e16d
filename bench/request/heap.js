// heap.js <probation|canary>: prints the live heap of that server, after few requests and after many.
import assert from "node:assert/strict";
import autocannon from "autocannon";
import { started } from "../harness/turns.js";

const [FEW, MANY] = [20_000, 500_000];
const [kind] = process.argv.slice(2);

const { child, url } = await started(new URL(`${kind}-server.js`, import.meta.url), [], ["--expose-gc"]);
const ask = async (path) => (await fetch(url + path)).json();

async function heapAfter(amount) {
  const { errors } = await autocannon({ url, connections: 64, amount });
  assert.equal(errors, 0);
  return ask("/heap");
}

await heapAfter(FEW / 2);
if (kind === "probation") await ask("/edit");
const few = await heapAfter(FEW / 2);
const many = await heapAfter(MANY - FEW);
child.disconnect();

if (kind === "probation") {
  const { total, failed } = many.probation.after;
  assert.ok(total >= MANY - FEW / 2 && failed > 0, "The probation has counted the requests.");
} else {
  const [{ withdrawn, canary, usual }] = many.canaries;
  assert.ok(!withdrawn && canary.total + usual.total >= MANY, "The canary has run to the end.");
  assert.equal(Math.round((100 * canary.total) / MANY), 10);
}
const growth = (many.bytes - few.bytes) / (MANY - FEW);
console.log(JSON.stringify([FEW, few.bytes / 1024, MANY, many.bytes / 1024, many.bytes / few.bytes, growth]));

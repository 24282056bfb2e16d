// load.js <database> [argument of the shop...]: writes and reads orders in all three wirings of the shop, and prints
// the figures of a row. With the database `none`, a shop with a canary takes the same turns, and its figures follow.
import assert from "node:assert/strict";
import { medians } from "../harness/medians.js";
import { started, takeTurns } from "../harness/turns.js";

const hasCanary = process.argv[2] === "none";
const body = JSON.stringify({ item: "tea", quantity: 2, unitCents: 500 });
const write = { method: "POST", headers: { "content-type": "application/json" }, body };

const shops = {};
for (const wiring of ["verano", "hand", "storage", ...(hasCanary ? ["canary"] : [])]) {
  const shop = await started(
    new URL("server.js", import.meta.url),
    [wiring, ...process.argv.slice(2)],
    ["--import", "tsx"],
  );
  assert.equal((await (await fetch(`${shop.url}/orders`, write)).json()).totalCents, 1000);
  shops[wiring] = shop;
}

const users = hasCanary ? await tenUsersOf(shops.canary) : ["user-0"];
const requests = users.flatMap((user) => [
  { ...write, headers: { ...write.headers, "x-user": user }, path: "/orders" },
  { headers: { "x-user": user }, path: "/orders/1" },
]);
if (hasCanary) await checkCanary(shops.canary);

/** One user who gets the canary, and nine who do not. */
async function tenUsersOf({ url }) {
  const found = { sale: [], regular: [] };
  for (let number = 0; number < 100; number++) {
    const user = `user-${number}`;
    const { headers } = await fetch(`${url}/orders/1`, { method: "HEAD", headers: { "x-user": user } });
    found[headers.get("x-pricing")].push(user);
  }
  return [found.sale[0], ...found.regular.slice(0, 9)];
}

/** Each of the measured requests must be given a side, and a tenth of them the canary. */
async function checkCanary({ url }) {
  const counts = async () => (await (await fetch(`${url}/status`)).json()).canaries[0];
  const before = await counts();
  for (const { path, ...request } of requests) await (await fetch(url + path, request)).text();
  const after = await counts();
  assert.equal(after.canary.total - before.canary.total, requests.length * 0.1);
  // The first request for the status is counted as it is answered.
  assert.equal(after.usual.total - before.usual.total, requests.length * 0.9 + 1);
}

const turns = await takeTurns(shops, requests);
const rows = turns.map(({ verano, hand, storage }) => [
  hand.rate,
  verano.rate / hand.rate,
  storage.rate / hand.rate,
  verano.rate / storage.rate,
  verano.cpu - hand.cpu,
  storage.cpu - hand.cpu,
]);
const canaryRows = (hasCanary ? turns : []).map(({ verano, canary }) => [
  verano.cpu,
  canary.cpu - verano.cpu,
  canary.cpu / verano.cpu,
  canary.rate / verano.rate,
]);
console.log(JSON.stringify({ row: medians(rows), canary: hasCanary ? medians(canaryRows) : undefined }));

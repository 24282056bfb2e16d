// load.js <database> [argument of the shop...]: writes and reads orders in all three wirings of the shop, and prints
// the figures of a row.
import assert from "node:assert/strict";
import { medians } from "../harness/medians.js";
import { started, takeTurns } from "../harness/turns.js";

const body = JSON.stringify({ item: "tea", quantity: 2, unitCents: 500 });
const write = { method: "POST", headers: { "content-type": "application/json" }, body };

const shops = {};
for (const wiring of ["verano", "hand", "storage"]) {
  const shop = await started(
    new URL("server.js", import.meta.url),
    [wiring, ...process.argv.slice(2)],
    ["--import", "tsx"],
  );
  assert.equal((await (await fetch(`${shop.url}/orders`, write)).json()).totalCents, 1000);
  shops[wiring] = shop;
}

const turns = await takeTurns(shops, [{ ...write, path: "/orders" }, { path: "/orders/1" }]);
const rows = turns.map(({ verano, hand, storage }) => [
  hand.rate,
  verano.rate / hand.rate,
  storage.rate / hand.rate,
  verano.rate / storage.rate,
  verano.cpu - hand.cpu,
  storage.cpu - hand.cpu,
]);
console.log(JSON.stringify(medians(rows)));

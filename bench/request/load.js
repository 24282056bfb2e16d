// Loads a server with `requestScope` and two with a bare storage, and prints the figures of a row.
import assert from "node:assert/strict";
import { medians } from "../harness/medians.js";
import { started, takeTurns } from "../harness/turns.js";

// The twin does the same work as its peer, so its ratio shows the noise of the run.
const WIRINGS = { verano: "verano", storage: "storage", twin: "storage" };

const servers = {};
for (const [name, wiring] of Object.entries(WIRINGS)) {
  servers[name] = await started(new URL("server.js", import.meta.url), [wiring]);
  assert.equal(await (await fetch(servers[name].url)).text(), "Hello");
}

const turns = await takeTurns(servers, [{ path: "/" }]);
const rows = turns.map(({ verano, storage, twin }) => [
  storage.cpu,
  verano.cpu - storage.cpu,
  verano.cpu / storage.cpu,
  twin.cpu / storage.cpu,
]);
console.log(JSON.stringify(medians(rows)));

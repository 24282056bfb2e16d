import { bestOf } from "../harness/processes.js";

const PLACES = {
  plain: "in no scope",
  scope: "in a scope",
  usual: "in a scope, beside a running canary",
  canary: "in a scope that gets the canary",
};

/** A call of a method through a handle, beside the same call on the object itself. */
export function run(node) {
  const cases = Object.keys(PLACES).map((place) => [place]);
  const results = bestOf(node, new URL("calls.js", import.meta.url), cases);
  const rows = Object.values(PLACES).map((place, i) => {
    const { direct, handle, get } = results[i];
    return [place, direct, handle, handle - direct, get];
  });
  return [{ head: ["the call is made", "direct, ns", "through a handle, ns", "ns more", "after a `get`, ns"], rows }];
}

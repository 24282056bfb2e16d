import { handWired } from "./subjects/hand-wired.js";
import { inferdi } from "./subjects/inferdi.js";
import { veranoGet, veranoHeld, veranoNew } from "./subjects/verano.js";

/** What is compared. `source` writes a graph's application; `packages` are what that imports. */
export const SUBJECTS = {
  verano: { title: "Verano `context.get(X)`", packages: ["verano"], source: veranoGet },
  "verano-held": { title: "Verano held `x.instance()`", packages: ["verano"], source: veranoHeld },
  "verano-new": { title: "Verano `new X(context).instance()`", packages: ["verano"], source: veranoNew },
  hand: { title: "hand-wired", packages: [], source: handWired },
  inferdi: { title: "InferDI", packages: ["@inferdi/inferdi"], source: inferdi },
};

export const isVerano = (subject) => SUBJECTS[subject].packages.includes("verano");

import { QualifierWire, VrInstance } from "../../../src/index.js";
import { component } from "../../support/worlds.js";

function refuse() {
  throw new Error("There is no price.");
}

const instance = (qualifier, factory) => new VrInstance(factory, new QualifierWire(qualifier));
const working = () => ({ price: () => 1 });

/** `wrong` fails its requests, and `unstartable` its `onStart`. */
export const Pricing = component("Pricing", () => [
  instance("standard", working),
  instance("dynamic", working),
  instance("wrong", () => ({ price: refuse })),
  instance("unstartable", ({ onStart }) => (onStart(refuse), working())),
]);

export const entry = (canary, name = "Pricing") =>
  `<classes><class name="${name}"><qualifier>standard</qualifier>${canary}</class></classes>`;

/** Serves 20 requests of each of two subjects. */
export function serve(context) {
  const request = async (subject) => context.scope(() => context.get(Pricing).price(), { subject });
  return Promise.allSettled(Array.from({ length: 20 }, () => [request("ada"), request("grace")]).flat());
}

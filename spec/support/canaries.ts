import { QualifierWire, VrComponent, VrInstance } from "../../src/index.js";
import { TestContext } from "../../src/testing/index.js";
import { closedAfterTest, component, eventsOf } from "./worlds.js";

export const FOR_ADA = { qualifier: "dynamic", subjects: ["ada"] };

/**
 * A context in which `Orders` keeps `Pricing`, which is `standard` or `dynamic`; only `dynamic` needs `Rates`. Each object
 * writes its life in `log`, and reads the key of its name. `steps.dynamic.build`, `check` and `start` get that value.
 */
export function canaryWorld({ steps = {}, Base = VrComponent, Context = TestContext, ...options } = {}) {
  const context = closedAfterTest(new Context(options));
  const log = [];
  const factory =
    (name, needs = []) =>
    ({ get, props, onCheck, onStart, onClose }) => {
      const value = props.value(name, "1");
      needs.forEach(get);
      log.push(`build ${name}`);
      onCheck(() => steps[name]?.check?.(value));
      onStart(() => steps[name]?.start?.(value));
      onClose(() => void log.push(`close ${name}`));
      const object = { name: () => name };
      const built = steps[name]?.build?.(value);
      return built instanceof Promise ? built.then(() => object) : object;
    };
  const Rates = component("Rates", () => [factory("rates")]);
  const instance = (name, needs) => new VrInstance(factory(name, needs), new QualifierWire(name));
  const Pricing = component("Pricing", () => [instance("standard"), instance("dynamic", [Rates])], Base);
  const Orders = component("Orders", () => [({ get }) => (log.push("build orders"), { pricing: get(Pricing) })]);
  const priced = () => (Base === VrComponent ? context.get(Orders).pricing : context.get(Pricing)).name();
  return {
    context,
    Pricing,
    Orders,
    Rates,
    priced,
    warnings: eventsOf(context, "warning"),
    refusals: eventsOf(context, "reloadFailed"),
    /** The side that a request of the subject gets. */
    as: (subject) => context.scope(priced, { subject }),
    canary: (canary, more) => context.change({ canaries: { Pricing: canary }, ...more }),
    /** What has happened since the last call. */
    steps: () => log.splice(0).join(", "),
  };
}

import fc from "fast-check";

export const SUBJECTS = ["ada", "bob", "cy"];
const index = fc.nat(11);
const subject = fc.constantFrom(...SUBJECTS);

const instance = fc.record({
  needs: fc.array(fc.record({ index, live: fc.boolean() }), { maxLength: 2 }),
  // Where a bad value of its key shows: in which step, and whether in itself or in a singleton that only it needs.
  weakStep: fc.constantFrom("build", "check", "start"),
  weakHelper: fc.boolean(),
  slowHooks: fc.boolean(),
});

const share = fc.record({ percent: fc.constantFrom(0, 50, 100, 100), subjects: fc.subarray(SUBJECTS) });

const component = fc.record({
  scoped: fc.constantFrom(false, false, false, true),
  async: fc.boolean(),
  instances: fc.tuple(instance, instance),
  firstShare: fc.option(share, { freq: 2, nil: undefined }),
});

const step = (weight, type, fields = {}) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), index, ...fields, pause: fc.boolean() }),
});

const steps = fc.oneof(
  step(5, "canary", { share }),
  step(2, "remove"),
  step(2, "promote"),
  step(2, "editUsual"),
  step(3, "editCanary", { value: fc.constantFrom("good", "fails", "fails", "hangs") }),
  step(1, "editUnrelated"),
  step(1, "rehearse", { share }),
  step(2, "sicken"),
  step(1, "health"),
  step(1, "refresh"),
  step(2, "evict"),
  step(1, "start"),
  step(5, "request", { subject }),
  step(3, "openScope", { subject }),
  step(5, "useInScope", { scope: index }),
  step(1, "endScope"),
  step(5, "release"),
  step(4, "rest"),
);

/** A graph of components that have two instances each, and what is done to it. */
export const canaryPlans = fc.record({
  components: fc.array(component, { minLength: 1, maxLength: 5, size: "max" }).map(wired),
  // Whether its last component is up before the first step.
  isWarm: fc.constantFrom(true, true, false),
  steps: fc.array(steps, { minLength: 10, maxLength: 40, size: "max" }),
});

/** Points each need at an earlier component that it may have, and makes whatever needs an async one async too. */
function wired(drawn) {
  const components = [];
  for (const [position, { instances, ...rest }] of drawn.entries()) {
    const allowed = components.filter(({ scoped }) => !scoped || rest.scoped);
    const resolve = ({ index, live }) => {
      const target = allowed[index % allowed.length];
      return target === undefined ? [] : { position: target.position, live: live && !target.scoped };
    };
    const name = `C${position}`;
    const resolved = instances.map((each, side) => ({
      ...each,
      id: `${name}.q${side}`,
      needs: each.needs.flatMap(resolve),
    }));
    const async = rest.async || resolved.some(({ needs }) => needs.some(({ position }) => components[position].async));
    components.push({ ...rest, position, name, async, instances: resolved });
  }
  return components;
}

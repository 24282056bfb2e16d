import { QualifierWire, VrInstance, VrRefreshableComponent, VrScopedComponent } from "../../../src/index.js";
import { component } from "../../support/worlds.js";

/**
 * The classes of a plan. An object's `use(request)` uses all that it depends on, and notes in the request which side of
 * each component that reached. The probes of the instances in `sick` fail.
 */
export function application(components, { fault, gate, sick, onScopedBuild }) {
  const open = new Set();

  /** Gives the object, and the step of its factory in which it may fail. */
  function begin({ id, weakStep, slowHooks }, isWeak, { props, onCheck, onStart, onClose }) {
    const value = isWeak ? props.value(id, "good") : "good";
    const object = { id };
    const step = (name) => {
      if (name === weakStep && value === "fails") throw new Error(`${id} is broken`);
      return name === weakStep && value === "hangs" ? new Promise(() => undefined) : undefined;
    };
    const hook = (work) => (slowHooks ? () => gate().then(work) : work);
    open.add(object);
    onClose(() => void (open.delete(object) || fault(`${id} closed twice`)));
    return {
      object,
      step,
      addHooks() {
        onCheck(hook(() => step("check") ?? !(isWeak && sick.has(id))));
        onStart(hook(() => step("start")));
      },
    };
  }

  function helperOf(instance) {
    const factory = (tools) => {
      const { object, step, addHooks } = begin(instance, instance.weakHelper, tools);
      addHooks();
      void step("build");
      return object;
    };
    return component(`Helper of ${instance.id}`.replace(".", " "), () => [factory]);
  }

  function factoryOf({ name, position, scoped, async }, instance) {
    const Helper = helperOf(instance);
    return (tools) => {
      if (scoped) onScopedBuild(position, instance);
      const { object, step, addHooks } = begin(instance, !instance.weakHelper, tools);
      if (!scoped) addHooks();
      const helper = tools.get(Helper);
      const ask = ({ position, live }) => (live ? tools.live : tools.get)(types[position]);
      const finish = (needs) => {
        let user;
        object.use = (request) => {
          user = request;
          if (!open.has(object) || !open.has(helper)) fault(`${instance.id} was used after it or its helper closed`);
          request[name] ??= instance.id;
          if (request[name] !== instance.id) fault(`a request saw both sides of ${name}`);
          for (const need of needs) need.use(request);
        };
        if (scoped) tools.onClose(() => user && object.use(user));
        return object;
      };
      if (!async) return (void step("build"), finish(instance.needs.map(ask)));
      return gate().then(async () => {
        const needs = [];
        for (const need of instance.needs) needs.push(await ask(need));
        // Nothing but its own request would end a scoped build that hangs.
        await (scoped ? void step("build") : step("build"));
        return finish(needs);
      });
    };
  }

  const types = components.map((each) => {
    const instances = each.instances.map(
      (instance, side) => new VrInstance(factoryOf(each, instance), new QualifierWire(`q${side}`)),
    );
    return component(each.name, () => instances, each.scoped ? VrScopedComponent : VrRefreshableComponent);
  });
  return { types, open };
}

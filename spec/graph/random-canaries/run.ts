import { AsyncResource } from "node:async_hooks";
import { setImmediate } from "node:timers/promises";
import FakeTimers from "@sinonjs/fake-timers";
import { MapProps, RefreshableProps, VrAppContext } from "../../../src/index.js";
import { TestQualifiers, withCanaries } from "../../../src/testing/test-canaries.js";
import { application } from "./application.js";
import { SUBJECTS } from "./plan.js";

const SWAP_MS = 1000;
const DRAIN_MS = 10_000_000;
const MOST_TICKS = 40;

/**
 * Carries out a plan on a real context, and gives each rule that was broken. Only an instance that is not the usual one
 * is ever made to fail. So nothing may fail but an edit of a canary, and a request that builds a scoped canary.
 */
export async function canaryFaultsOf(plan) {
  const clock = FakeTimers.install({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  try {
    return await carryOut(plan, clock);
  } finally {
    clock.uninstall();
  }
}

async function carryOut({ components, isWarm, steps }, clock) {
  const [faults, gates, scopes] = [[], [], []];
  const [sick, pending, roots, mayStay] = [new Set(), new Set(), new Set(), new Set()];
  const fault = (text) => void faults.push(text);
  const gate = () => new Promise((open) => gates.push(open));
  const { types, open } = application(components, { fault, gate, sick, onScopedBuild });

  const firstCanaries = components.map(({ name, firstShare }) => [
    name,
    firstShare && { qualifier: "q1", ...firstShare },
  ]);
  let files = { props: {}, qualifiers: {}, canaries: Object.fromEntries(firstCanaries) };
  let written = files;
  const context = new VrAppContext(
    {
      app: new RefreshableProps(() => new MapProps(written.props)),
      cli: new MapProps({}),
      qualifiers: new RefreshableProps(
        () => new TestQualifiers(written.qualifiers, withCanaries(new Map(), written.canaries)),
      ),
    },
    { swapMs: SWAP_MS, drainMs: DRAIN_MS },
  );
  context.on("warning", ({ code, message }) => code === "BAD_ARGUMENT" && fault(message));
  context.on("reloadFailed", (error) => isOfCanary(error) || fault(error.message));

  const usualSide = ({ name }) => (files.qualifiers[name] === "q1" ? 1 : 0);
  const usualOf = (component) => component.instances[usualSide(component)];
  const otherOf = (component) => component.instances[1 - usualSide(component)];
  const canaryOf = (component, share) => ({
    [component.name]: { qualifier: `q${1 - usualSide(component)}`, ...share },
  });

  /** The model of what may be open once no canary is left: what code has asked for, and what that has been built on. */
  function keep(instance) {
    mayStay.add(instance.id);
    for (const { position } of instance.needs) keep(usualOf(components[position]));
  }

  function addRoot(component) {
    roots.add(component);
    keep(usualOf(component));
  }

  /** A scoped object asks as a handler does, unless it is a running canary. */
  function onScopedBuild(position, instance) {
    const isCanary = ({ component, qualifier, withdrawn }) => `${component}.${qualifier}` === instance.id && !withdrawn;
    if (instance !== usualOf(components[position]) && context.status().canaries?.some(isCanary)) return;
    mayStay.add(instance.id);
    for (const need of instance.needs) addRoot(components[need.position]);
  }

  function watch(what, work, mayFail = () => false) {
    const entry = { what };
    pending.add(entry);
    return new Promise((resolve) => resolve(work()))
      .catch((error) => mayFail(error) || fault(`${what} failed: ${error.message}`))
      .finally(() => pending.delete(entry));
  }

  let edits = Promise.resolve();
  const inTurn = (what, work, mayFail) => {
    const before = edits;
    edits = watch(what, () => before.then(work), mayFail);
  };
  const isOfCanary = (error) => /is broken|returned false|still waiting/.test(error.message);

  async function load(change, call = "reload") {
    written = Object.fromEntries(Object.entries(files).map(([kind, old]) => [kind, { ...old, ...change[kind] }]));
    try {
      await context[call]();
      if (call === "reload") files = written;
      roots.forEach(addRoot);
    } finally {
      written = files;
    }
  }

  function use(component, request) {
    addRoot(component);
    const isOfScopedCanary = ({ message }) =>
      components.some(({ name, scoped }) => scoped && new RegExp(`${name}.q. is broken`).test(message));
    return watch(
      `a use of ${component.name}`,
      async () => (await context.get(types[component.position])).use(request),
      isOfScopedCanary,
    );
  }

  function openScope(subject) {
    const [request, uses] = [{}, []];
    const scope = {};
    const work = () => {
      scope.use = AsyncResource.bind((component) => void uses.push(use(component, request)));
      return new Promise((end) => (scope.end = end)).then(() => Promise.all(uses));
    };
    void watch("a scope", () => context.scope(work, { subject }));
    return scope;
  }

  function request(component, subject) {
    const scope = openScope(subject);
    scope.use(component);
    scope.end();
  }

  const health = () =>
    watch("health()", async () => {
      const began = clock.now;
      const { failures } = await context.health({ timeoutMs: SWAP_MS });
      if (failures.length > 0 || clock.now > began) fault(`health() was slow or red: ${JSON.stringify(failures)}`);
    });

  /** Time passes only while nothing waits at a gate, so only what hangs runs out of it. */
  async function rest(ms = SWAP_MS) {
    for (let ticks = 0; ticks < MOST_TICKS;) {
      await setImmediate();
      if (gates.length > 0) {
        for (const release of gates.splice(0)) release();
        continue;
      }
      if ([...pending].every(({ what }) => what === "a scope")) return;
      clock.tick(ms);
      ticks++;
    }
  }

  let serial = 0;
  const actions = {
    canary: (component, { share }) =>
      inTurn("a canary", () => load({ canaries: canaryOf(component, share) }), isOfCanary),
    rehearse: (component, { share }) =>
      inTurn("a rehearsal", () => load({ canaries: canaryOf(component, share) }, "rehearse"), isOfCanary),
    remove: ({ name }) => inTurn("a removal", () => load({ canaries: { [name]: undefined } })),
    promote: (component) =>
      inTurn("a promotion", () => {
        const { id } = otherOf(component);
        sick.delete(id);
        // An open scope may yet build the old usual instance, and what that needs stays.
        if ([...pending].some(({ what }) => what === "a scope")) component.instances.forEach(keep);
        const qualifiers = { [component.name]: `q${1 - usualSide(component)}` };
        return load({ props: { [id]: "good" }, qualifiers, canaries: { [component.name]: undefined } });
      }),
    editUsual: (component) => inTurn("an edit", () => load({ props: { [usualOf(component).id]: `good ${serial++}` } })),
    editCanary: (component, { value }) =>
      inTurn("an edit", () => {
        const { id } = otherOf(component);
        // What a scoped instance has asked for in ordinary use binds later swaps.
        return component.scoped && mayStay.has(id) ? undefined : load({ props: { [id]: value } });
      }),
    editUnrelated: () => inTurn("an edit", () => load({ props: { unrelated: `${serial++}` } })),
    sicken: (component) =>
      inTurn("a sickness", () => {
        // An instance that was once in ordinary use may have left its helper open.
        if (!mayStay.has(otherOf(component).id)) sick.add(otherOf(component).id);
        return health();
      }),
    health,
    refresh(component) {
      if (component.scoped) return;
      addRoot(component);
      void watch("a refresh", () => new types[component.position](context).refresh());
    },
    evict(component) {
      if (component.scoped) return;
      void watch("an eviction", () => context.evict(new types[component.position](context)));
    },
    start(component) {
      if (component.scoped) return;
      addRoot(component);
      void watch("start()", () => context.start(types[component.position]));
    },
    request: (component, { subject }) => request(component, subject),
    openScope: (_component, { subject }) => scopes.push(openScope(subject)),
    useInScope: (component, { scope }) => scopes[scope % scopes.length]?.use(component),
    endScope: (_component, { index }) => scopes.splice(index % scopes.length, 1)[0]?.end(),
    release: (_component, { index }) => gates.splice(index % gates.length, 1)[0]?.(),
    rest: () => rest(),
  };

  async function settle(what, work) {
    void watch(what, work);
    await rest();
    await rest(DRAIN_MS);
    for (const each of pending) fault(`${each.what} hangs`);
  }

  /** At rest, a listed subject gets each canary that is not withdrawn, and any other the usual instance. */
  async function checkSides(component) {
    const rule = files.canaries[component.name];
    const status = context.status().canaries?.find((canary) => canary.component === component.name);
    const subject = rule?.subjects[0] ?? SUBJECTS[0];
    const isChosen = rule?.subjects.length > 0 || rule?.percent === 100;
    if (!isChosen && rule?.percent === 50) return;
    const seen = {};
    await settle("a request", () => context.scope(() => use(component, seen), { subject }));
    const { id } = isChosen && !status.withdrawn ? otherOf(component) : usualOf(component);
    if ((seen[component.name] ?? id) !== id) fault(`${subject} got ${seen[component.name]}, and not ${id}`);
  }

  if (isWarm) {
    request(components.at(-1), "nobody");
    await rest();
  }
  for (const step of steps) {
    const acting = actions[step.type](components[step.index % components.length], step);
    if (step.type === "rest") await acting;
    else if (step.pause) await setImmediate();
  }
  for (const { end } of scopes) end();
  await settle("the edits", () => edits);
  for (const root of [...roots]) {
    await settle("a request", () => request(root, "nobody"));
    await settle("settled()", () => context.settled());
    await checkSides(root);
  }
  const none = Object.fromEntries(components.map(({ name }) => [name, undefined]));
  await settle("the end of all canaries", () => load({ canaries: none }).then(() => context.settled()));
  for (const { id } of open) if (!mayStay.has(id)) fault(`${id} is left open, though only a canary needed it`);
  await settle("close()", () => context.close());
  for (const { id } of open) fault(`${id} is open after close()`);
  return faults;
}

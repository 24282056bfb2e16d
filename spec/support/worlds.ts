import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { MapProps, RefreshableProps, VrAppContext, VrComponent } from "../../src/index.js";

const cleanUps = [];

// Outside any describe, so it follows every test of the run.
afterEach(async () => {
  for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp();
});

/** A component class of that name. `instances(context)` gives its instances or bare factories. */
export function component(name, instances, Base = VrComponent) {
  const type = class extends Base {
    constructor(context) {
      super(context, ...instances(context));
    }
  };
  return Object.defineProperty(type, "name", { value: name });
}

/** Closes the context after the test. A test about failing closers asserts on its own call of `close()`. */
export function closedAfterTest(context) {
  cleanUps.push(() => context.close().catch(() => undefined));
  return context;
}

/** A context over properties in memory. `edit` merges (`undefined` removes a key) and returns `context.reload()`. */
export function liveContext({ props = {}, qualifiers = {}, profiles = [] } = {}, options = {}) {
  const namespaces = {
    app: new RefreshableProps(() => new MapProps(props)),
    cli: new MapProps(profiles.length === 0 ? {} : { profile: profiles.join(",") }),
    qualifiers: new RefreshableProps(() => new MapProps(qualifiers)),
  };
  const context = closedAfterTest(new VrAppContext(namespaces, options));
  const edit = (change = {}) => {
    props = merged(props, change.props);
    qualifiers = merged(qualifiers, change.qualifiers);
    return context.reload();
  };
  return { context, edit };
}

function merged(record, change) {
  return Object.fromEntries(Object.entries({ ...record, ...change }).filter(([, value]) => value !== undefined));
}

/** The path of a new folder that holds `files` (relative path to content), removed after the test. */
export function tempFolder(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "verano-")));
  cleanUps.push(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

/** The payload of the next such event. Call it before whatever causes the event. */
export function nextEvent(context, event) {
  return new Promise((resolve) => {
    const leave = context.on(event, (payload) => {
      leave();
      resolve(payload);
    });
  });
}

/** An array that gathers the payload of every such event from now on. */
export function eventsOf(context, event) {
  const payloads = [];
  context.on(event, (payload) => payloads.push(payload));
  return payloads;
}

/** A promise that the test settles: `await gate.promise`, then `gate.open(value)` or `gate.fail(error)`. */
export function gate() {
  let open, fail;
  const promise = new Promise((resolve, reject) => ([open, fail] = [resolve, reject]));
  return { promise, open, fail };
}

/** The error that the promise rejects with. */
export function rejection(promise) {
  return promise.then(
    () => Promise.reject(new Error("Expected a rejection, but the promise was fulfilled.")),
    (error) => error,
  );
}

/** The error that the function throws. */
export function thrown(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error("Expected an error, but none was thrown.");
}

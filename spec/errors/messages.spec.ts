import { expect } from "chai";
import { join } from "node:path";
import {
  AppPropsOf,
  ProfileWire,
  PropertyWire,
  QualifierWire,
  VeranoError,
  VrAppContext,
  VrCloseableInstance,
  VrInstance,
  VrScopedComponent,
} from "../../src/index.js";
import { closedAfterTest, component, eventsOf, liveContext, rejection, tempFolder, thrown } from "../support/worlds.js";

const Items = component("Items", () => [
  new VrInstance(() => "real", new ProfileWire("prod"), new QualifierWire("realItems")),
  new VrInstance(() => "test", new ProfileWire("test"), new QualifierWire("testItems")),
]);
const User = component("User", () => [() => "user"], VrScopedComponent);
const orderOn = (Need) => component("Order", (context) => [() => context.get(Need)]);

let folder;

function contextOver(files, args = []) {
  folder = tempFolder(files);
  return closedAfterTest(new VrAppContext(args, { resources: folder, env: {} }));
}

function expectError(error, code, ...lines) {
  expect(error).to.be.instanceOf(VeranoError).and.include({ code });
  const message = folder === undefined ? error.message : error.message.replaceAll(join(folder, "/"), "");
  expect(message).to.equal(lines.join("\n"));
}

describe("the message of", () => {
  it("NO_CANDIDATE lists each instance, and suggests the profile that was meant", () => {
    const error = thrown(() => liveContext({ profiles: ["prdo"] }).context.get(orderOn(Items)));
    expectError(
      error,
      "NO_CANDIDATE",
      'No implementation of Items is eligible with the profile "prdo". Did you mean "prod"?',
      '  - realItems needs ProfileWire("prod")',
      '  - testItems needs ProfileWire("test")',
      "Start with --profile=prod or --profile=test, or ask with optional() if it may be absent.",
      "Path: Order → Items",
    );
  });

  it("NO_CANDIDATE names the property that is in the way", () => {
    const Cache = component("Cache", () => [new VrInstance(() => 1, new PropertyWire("cache", "redis"))]);
    expectError(
      thrown(() => liveContext().context.get(Cache)),
      "NO_CANDIDATE",
      "No implementation of Cache is eligible.",
      '  - implementation 1 needs PropertyWire("cache", "redis")',
      "Make one of these conditions hold, or ask with optional() if it may be absent.",
    );
  });

  it("UNKNOWN_QUALIFIER points to the line of qualifiers.xml", () => {
    const context = contextOver({
      "qualifiers.xml": '<classes>\n<class name="Items"><qualifier>realItem</qualifier></class>\n</classes>',
    });
    expectError(
      thrown(() => context.get(Items)),
      "UNKNOWN_QUALIFIER",
      'Items has no implementation with the qualifier "realItem" (qualifiers.xml:2). Did you mean "realItems"? Write one of: ' +
        "realItems, testItems.",
    );
  });

  it("UNKNOWN_QUALIFIER shows what with() was given", () => {
    const error = thrown(() => new Items(liveContext().context).with(new QualifierWire("testItem")).instance());
    expectError(
      error,
      "UNKNOWN_QUALIFIER",
      'No implementation of Items carries QualifierWire("testItem"). Did you mean "testItems"? Write one of: realItems, testItems.',
    );
  });

  it("CYCLE prints the cycle and how to break it", () => {
    const Stock = component("Stock", (context) => [() => context.get(Order)]);
    const Order = orderOn(Stock);
    expectError(
      thrown(() => liveContext().context.get(Order)),
      "CYCLE",
      "Components need one another in a cycle: Order → Stock → Order. Break it: let one of them hold the other's component, and " +
        "call instance() when it uses the object, not in its factory.",
    );
  });

  it("BUILD_FAILED quotes the factory's error, with the path to it", () => {
    const Db = component("Db", () => [
      () => {
        throw new Error("connection refused");
      },
    ]);
    expectError(
      thrown(() => liveContext().context.get(orderOn(Db))),
      "BUILD_FAILED",
      "The factory of Db failed: connection refused",
      "Path: Order → Db",
    );
  });

  it("BUILD_FAILED does not blame a factory for what intercept threw", () => {
    const { context } = liveContext(
      {},
      {
        intercept: () => {
          throw new Error("no tracer");
        },
      },
    );
    expectError(
      thrown(() => context.get(component("Db", () => [() => "db"]))),
      "BUILD_FAILED",
      "The option intercept failed on Db: no tracer",
    );
  });

  it("CLOSE_FAILED quotes the closer's error", async () => {
    const { context } = liveContext();
    context.get(
      component("Db", () => [
        new VrCloseableInstance(() => ({ close: () => Promise.reject(new Error("still busy")) })),
      ]),
    );
    expectError(
      await rejection(context.close()),
      "CLOSE_FAILED",
      "The context is closed, but one closer failed; see the cause.",
      "  - Db failed to close: still busy",
    );
  });

  it("MISSING_PROPERTY suggests a near key, and where to set it", () => {
    const Db = component("Db", (context) => [() => new AppPropsOf(context).value("db.url")]);
    expectError(
      thrown(() => contextOver({ "app.properties": "db.uri=x" }).get(Db)),
      "MISSING_PROPERTY",
      'The property "db.url" is not set. Did you mean "db.uri"? Set it in app.properties, as DB_URL in the environment or .env, ' +
        "or with --db.url=… on the command line.",
      "Path: Db",
    );
  });

  it("INVALID_PROPERTY gives the line, the value and the form that is wanted", () => {
    const props = new AppPropsOf(contextOver({ "app.properties": "port=80a\ntimeout=soon" }));
    expectError(
      thrown(() => props.integer("port")),
      "INVALID_PROPERTY",
      'The property "port" (app.properties:1) must be a whole number such as 8080 (below 2^53), but it is "80a".',
    );
    expectError(
      thrown(() => props.duration("timeout")),
      "INVALID_PROPERTY",
      'The property "timeout" (app.properties:2) must be a duration with its unit, such as 250ms, 30s, 5m, 2h or 1d, but it is ' +
        '"soon".',
    );
  });

  it("BAD_FILE gives the file and the line", () => {
    const error = thrown(() =>
      contextOver({ "qualifiers.xml": '<classes>\n<class name="Items"><qualifer>a</qualifer></class>\n</classes>' }),
    );
    expectError(error, "BAD_FILE", 'qualifiers.xml:2: The element "qualifer" is unknown. Did you mean "qualifier"?');
  });

  it("BAD_ARGUMENT suggests the option that was meant", () => {
    expectError(
      thrown(() => new VrAppContext([], { wacth: true })),
      "BAD_ARGUMENT",
      '"wacth" is no option of a context. Did you mean "watch"? The options are: resources, env, envPrefix, layers, given, watch, ' +
        "rebuild, drainMs, swapMs, closeMs, intercept, closeOnSignals.",
    );
  });

  it("BAD_ARGUMENT shows how to write a factory", () => {
    expectError(
      thrown(() => liveContext().context.get(component("Db", () => [new VrInstance({})]))),
      "BAD_ARGUMENT",
      "The factory of implementation 1 of Db must be a function, such as () => new RealItems(), but it is an object.",
    );
  });

  it("BAD_ARGUMENT shows where a wire goes", () => {
    const Items = component("Items", () => [() => 1, new QualifierWire("one")]);
    expect(thrown(() => liveContext().context.get(Items)).message).to.include("new VrInstance(factory, wire)");
  });

  it("BAD_ARGUMENT shows how a plain class gets a component", () => {
    expect(thrown(() => liveContext().context.get(class Order {})).message).to.include("extends singleton(");
  });

  it("BAD_ARGUMENT asks for the context that was left out", () => {
    expectError(
      thrown(() => new Items()),
      "BAD_ARGUMENT",
      "The context of Items must be a VrAppContext or a TestContext, but it is undefined. Write new Items(context), and pass it on " +
        "with super(context, …).",
    );
  });

  it("NO_SCOPE shows how to open one", () => {
    expectError(
      thrown(() => liveContext().context.get(User)),
      "NO_SCOPE",
      "User is scoped, but was asked for outside any scope. Run the work inside context.scope(() => …), and await it there: a " +
        "callback that outlives its scope is outside it.",
    );
  });

  it("CAPTIVE gives both ways out", () => {
    const { context } = liveContext();
    expectError(
      thrown(() => context.scope(() => context.get(orderOn(User)))),
      "CAPTIVE",
      "User is scoped, so a singleton's factory or a wire cannot ask for it: one request's object would serve them all. Hold " +
        "new User(context) and call instance() in each request, or make the component that needs it scoped.",
      "Path: Order → User",
    );
  });

  it("NOT_READY says what to await", () => {
    const Db = component("Db", () => [async () => "db"]);
    expectError(
      thrown(() => new Db(liveContext().context).ready()),
      "NOT_READY",
      "Db is async and has not finished building. Use ready() only after that: await context.start(Db) first, or await instance().",
    );
  });

  it("CLOSED says what was asked for", async () => {
    const { context } = liveContext({ profiles: ["prod"] });
    await context.close();
    expectError(
      thrown(() => context.get(Items)),
      "CLOSED",
      "Items was asked for, but the context is closed. Finish the work before close(), or do it in a scope, which close() waits for.",
    );
  });
});

describe("A slip in a call", () => {
  class Real {}
  const Db = component("Db", () => [() => 1]);
  const slips = [
    [
      () => new VrAppContext({ watch: true }),
      "options come second. Write new VrAppContext(process.argv.slice(2), { watch: … }).",
    ],
    [() => new VrAppContext({}, { drainMs: -1 }), "0 or more, but it is -1."],
    [(context) => context.get(component("Db", () => [Real])), "but it is the class Real. Write () => new Real()."],
    [
      (context) => context.get(component("Db", () => [new VrInstance(() => 1, ProfileWire)])),
      "but it is the class ProfileWire. Put new before it.",
    ],
    [
      (context) => context.get(component("Db", () => [new VrInstance(() => 1, { isActive: async () => true })])),
      "Move the async work into a factory.",
    ],
    [(context) => context.get(new Db(context)), "Pass its class, or call its instance()."],
    [(context) => context.get([Db]), "Spread it: start(...classes)."],
  ];
  for (const [slip, advice] of slips) {
    it(`is told: ${advice}`, () => {
      const { code, message } = thrown(() => slip(liveContext().context));
      expect(code).to.equal("BAD_ARGUMENT");
      expect(message).to.include(advice);
    });
  }

  it("gets a warning when an interceptor forgets to return", () => {
    const { context } = liveContext({}, { intercept: () => undefined });
    const warnings = eventsOf(context, "warning");
    context.get(Db);
    expect(warnings.map(({ message }) => message)).to.eql([
      "The option intercept returned undefined for Db, and callers get that. Return the value, or a wrapper of it.",
    ]);
  });
});

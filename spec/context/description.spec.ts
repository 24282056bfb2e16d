import { expect } from "chai";
import { z } from "zod";
import {
  MapProps,
  PropertyWire,
  QualifierWire,
  RefreshableProps,
  remoteProps,
  scoped,
  singleton,
  transient,
  VrAppContext,
  VrInstance,
} from "../../src/index.js";
import { TestContext } from "../../src/testing/index.js";
import { closedAfterTest, eventsOf, gate, rejection, tempFolder } from "../support/worlds.js";

const testContext = (options) => closedAfterTest(new TestContext(options));
const onFiles = (files, env = {}, args = []) =>
  closedAfterTest(new VrAppContext(args, { resources: tempFolder(files), env }));
const byKey = (context, pick) => Object.fromEntries(context.describe().properties.map((row) => [row.key, pick(row)]));
const readers = (context) => byKey(context, ({ readBy }) => readBy.join());
const values = (context) => byKey(context, ({ value }) => value);
const reading = (key) => new VrInstance(({ props }) => ({ key: props.value(key, "") }), new QualifierWire(key));

describe("context.describe()", () => {
  it("lists the keys of the files, and those that were read from the environment or are not set", () => {
    const files = { "app.properties": "port=1\nidle=x", "app-prod.properties": "port=2" };
    const context = onFiles(files, { REGION: "eu", UNRELATED: "y" }, ["--profile=prod"]);
    class Server extends singleton(({ props }) => [props.integer("port"), props.value("region"), props.has("tls")]) {}
    context.get(Server);
    const { profiles, properties, components } = context.describe();
    const overrides = [{ value: "1", origin: "app.properties:1" }];
    expect(profiles).to.eql(["prod"]);
    expect(properties.filter(({ key }) => key !== "profile")).to.eql([
      { key: "idle", value: "x", origin: "app.properties:2", overrides: [], readBy: [] },
      { key: "port", value: "2", origin: "app-prod.properties:1", overrides, readBy: ["Server"] },
      { key: "region", value: "eu", origin: "env REGION", overrides: [], readBy: ["Server"] },
      { key: "tls", value: null, origin: null, overrides: [], readBy: ["Server"] },
    ]);
    expect(components).to.eql([{ name: "Server", qualifier: null, qualifiers: [] }]);
  });

  it("names wires, scoped and transient components as readers after their scopes, and no handler", async () => {
    const context = testContext({ props: { mode: "on" } });
    class Stamp extends transient(({ props }) => props.value("stamp", "")) {}
    class Inner extends transient(({ props }) => props.value("inner", "")) {}
    class Cart extends scoped(async ({ props, get }) => [get(Stamp), await null, props.value("cart", "")]) {}
    class Mail extends singleton(new VrInstance(({ get }) => get(Inner), new PropertyWire("mode", "on"))) {}
    class Warm extends transient(({ props }) => props.value(`warm${calls++}`, "")) {}
    let calls = 0;
    for (const type of [Mail, Warm, Warm]) context.get(type);
    await context.scope(() => context.get(Cart));
    context.props("app").has("handler");
    context.props("cli").has("elsewhere");
    const expected = { cart: "Cart", handler: "", inner: "Inner", mode: "Mail", stamp: "Stamp" };
    expect(readers(context)).to.eql({ ...expected, warm0: "Warm", warm1: "Warm" });
    expect(context.describe().components.map(({ name }) => name)).to.eql(["Cart", "Inner", "Mail", "Stamp", "Warm"]);
  });

  it("lists the keys that a schema asks for, whatever it makes of them, and no other variable", () => {
    const text = "db.pool-size=3\ndb.stray=1\ndb.hosts[0].name=a\ndb.extra.any=1\ndb.tags=a,b";
    const context = onFiles({ "app.properties": text }, { DB_USER: "ada", DB_OTHER: "x", TOP: "1", UNRELATED: "y" });
    const db = z.object({
      poolSize: z.string(),
      user: z.string(),
      ssl: z.string().optional(),
      hosts: z.array(z.object({ name: z.string() })),
      tags: z.array(z.string()),
      extra: z.any(),
    });
    const renaming = db.transform(({ user }) => ({ login: user }));
    class Pool extends singleton(({ props }) => props.bind("db", renaming)) {}
    context.get(Pool);
    context.props("app").bind("", z.object({ top: z.string() }));
    const read = ["extra.any", "hosts[0].name", "pool-size", "ssl", "tags", "user"].map((key) => [`db.${key}`, "Pool"]);
    expect(readers(context)).to.eql({ ...Object.fromEntries(read), "db.stray": "", top: "" });
    expect(values(context)).to.include({ "db.user": "ada", "db.ssl": null, top: "1" });
  });

  it("lists a list in the form that it is written in", () => {
    const context = testContext({ props: { a: "1,2", "b[0]": "1", "b[1]": "2" } });
    class Lists extends singleton(({ props }) => ["a", "b", "c"].map((key) => props.values(key, []))) {}
    context.get(Lists);
    expect(readers(context)).to.eql({ a: "Lists", "b[0]": "Lists", "b[1]": "Lists", c: "Lists" });
  });

  for (const lifetime of [singleton, scoped, transient]) {
    it(`follows the choice of a ${lifetime.name} component, and not a refused one`, async () => {
      const context = testContext({ qualifiers: { Pricing: "a" } });
      class Pricing extends lifetime(reading("a"), reading("b")) {}
      const use = () => context.scope(() => context.get(Pricing));
      use();
      await context.change({ qualifiers: { Pricing: "b" } });
      use();
      const refusals = eventsOf(context, "reloadFailed");
      await rejection(context.change({ qualifiers: { Pricing: "c" } }));
      expect(refusals).to.have.length(1);
      expect(readers(context)).to.eql({ a: "", b: "Pricing" });
      expect(context.describe().components).to.eql([{ name: "Pricing", qualifier: "b", qualifiers: ["a", "b"] }]);
    });

    it(`shows the usual qualifier of a ${lifetime.name} component that is narrowed or used whole`, () => {
      const context = testContext();
      class Narrowed extends lifetime(reading("a"), reading("b")) {}
      class Whole extends lifetime(reading("c"), reading("d")) {}
      class Unused extends lifetime(reading("e")) {}
      new Unused(context);
      context.scope(() => [new Narrowed(context).with(new QualifierWire("b")).instance(), new Whole(context).all()]);
      expect(readers(context)).to.eql({ b: "Narrowed", c: "Whole", d: "Whole" });
      expect(context.describe().components.map(({ qualifier }) => qualifier)).to.eql(["b", null]);
    });
  }

  for (const lifetime of [singleton, scoped]) {
    it(`counts the reads of a ${lifetime.name} canary, and shows the usual qualifier`, async () => {
      const context = testContext({ canaries: { Pricing: { qualifier: "b", subjects: ["ada"] } } });
      class Pricing extends lifetime(reading("a"), reading("b")) {}
      context.scope(() => context.get(Pricing), { subject: "bob" });
      await context.settled();
      const seen = context.scope(() => context.get(Pricing) && context.describe(), { subject: "ada" });
      expect(readers(context)).to.eql({ a: "Pricing", b: "Pricing" });
      expect(seen.components).to.eql([{ name: "Pricing", qualifier: "a", qualifiers: ["a", "b"] }]);
    });
  }

  it("masks secrets, those that are overridden, and what secret() has read in any spelling", () => {
    const files = {
      "app.properties": "db.password=old-swordfish\npin=11\nurl=postgres://ada:in-the-url@db/shop\nlink=x/${word}",
      ".env": "PIN=22\nWORD=plain-looking",
    };
    const context = onFiles(files, { DB_PASSWORD: "new-swordfish", API_TOKEN: "only-in-env", CODE: "44", PIN: "33" });
    for (const key of ["pin", "code", "word"]) context.props("app").secret(key);
    context.props("app").value("api.token");
    expect(JSON.stringify(context.describe())).to.not.match(
      /swordfish|in-the-url|only-in-env|plain-looking|11|22|33|44/,
    );
    expect(values(context)).to.include({ PIN: "***", "api.token": "***", url: "postgres://ada:***@db/shop" });
  });

  it("masks a secret of another namespace, and one that a swap has replaced, inside other values", async () => {
    let app = { "db.password": "old-swordfish", note: "was old-swordfish", hint: "try other-swordfish" };
    const namespaces = {
      app: new RefreshableProps(() => new MapProps(app)),
      own: new MapProps({ token: "other-swordfish" }),
    };
    const context = closedAfterTest(new VrAppContext(namespaces));
    app = { ...app, "db.password": "new-swordfish" };
    await context.reload();
    expect(values(context)).to.eql({ "db.password": "***", note: "was ***", hint: "try ***" });
  });

  it("masks the values of a remote source, and names it as their origin", async () => {
    const layers = [await remoteProps("vault", async () => ({ DB_USER: "ada" }))];
    const resources = tempFolder({ "app.properties": "db.user=bob" });
    const context = closedAfterTest(new VrAppContext([], { resources, env: {}, layers }));
    class Pool extends singleton(({ props }) => props.value("db.user")) {}
    context.get(Pool);
    expect(byKey(context, (row) => row)["db.user"]).to.deep.include({
      value: "***",
      origin: "vault",
      readBy: ["Pool"],
    });
    expect(JSON.stringify(context.describe())).to.not.match(/ada|bob/);
  });

  it("gives the readers of a key to the line of .env that sets it", () => {
    const context = onFiles({ ".env": "DB_HOST=a" });
    class Pool extends singleton(({ props }) => props.value("db.host")) {}
    context.get(Pool);
    expect(readers(context)).to.eql({ DB_HOST: "Pool", "db.host": "Pool" });
  });

  it("describes a context that is assembled by hand, of a user's own Props or with no app", () => {
    const map = new MapProps({ host: "a", password: "swordfish" });
    class Own {
      has = (key) => map.has(key);
      value = (key) => map.value(key);
      values = (key) => map.values(key);
      keys = () => map.keys();
    }
    expect(closedAfterTest(new VrAppContext({ app: new Own() })).describe().properties).to.eql([
      { key: "host", value: "a", origin: "Own", overrides: [], readBy: [] },
      { key: "password", value: "***", origin: "Own", overrides: [], readBy: [] },
    ]);
    expect(closedAfterTest(new VrAppContext({})).describe()).to.eql({ profiles: [], properties: [], components: [] });
  });

  it("builds nothing, runs no wire, and binds no swap, in a factory or a scope either", async () => {
    const context = testContext({ props: { a: "1", b: "2" } });
    let asked = 0;
    class Wired extends singleton(new VrInstance(() => ({}), { isActive: () => ++asked > 0 })) {}
    class Page extends singleton(() => context.describe()) {}
    new Wired(context);
    context.get(Page);
    const built = eventsOf(context, "built");
    context.scope(() => context.describe());
    context.describe();
    const { rebuilt } = await context.change({ props: { a: undefined, b: "3" } });
    expect([asked, built, rebuilt]).to.eql([0, [], []]);
    expect(values(context)).to.eql({ b: "3" });
  });

  it("binds no swap to what a schema reads when it is run again", async () => {
    const context = testContext({ props: { on: "true", "db.host": "a", port: "1" } });
    const db = z.object({ host: z.string(), port: z.string().default(() => context.props("app").value("port")) });
    class Pool extends singleton(({ props }) => props.boolean("on") && props.bind("db", db)) {}
    context.get(Pool);
    context.describe();
    const { rebuilt } = await context.change({ props: { on: "false", port: undefined } });
    expect(rebuilt).to.eql(["Pool"]);
  });

  it("shows the published properties to a scope that began before a swap", async () => {
    const context = testContext({ props: { a: "1" } });
    const swapped = gate();
    const seen = context.scope(() => swapped.promise.then(() => values(context)));
    await context.change({ props: { a: "2" } });
    swapped.open();
    expect(await seen).to.eql({ a: "2" });
  });
});

import { type } from "arktype";
import { expect } from "chai";
import fc from "fast-check";
import { deepStrictEqual } from "node:assert";
import * as v from "valibot";
import { stringify } from "yaml";
import { z } from "zod";
import { singleton, VrAppContext } from "../../../src/index.js";
import { seed } from "../../support/seed.js";
import { failure } from "../failure.js";
import { inTemporaryFolder, snapshotOf, write } from "../folders.js";
import { viewOf } from "./fake-access.js";

/** A view of these YAML files, from low to high. */
function view(files, args = [], env = {}) {
  const names = [files].flat().map((text, i) => {
    write({ [`resources/${i}.yaml`]: text });
    return `${i}.yaml`;
  });
  return viewOf(snapshotOf(`verano.import=${names}`, { env }, args));
}

const LIBRARIES = {
  Zod: {
    text: z.string(),
    anything: z.unknown(),
    number: z.coerce.number(),
    optional: (fields) => z.object(fields).partial(),
    object: z.strictObject,
    record: (value) => z.record(z.string(), value),
    array: z.array,
  },
  Valibot: {
    text: v.string(),
    anything: v.unknown(),
    number: v.pipe(v.unknown(), v.transform(Number), v.number()),
    optional: (fields) => v.partial(v.object(fields)),
    object: v.strictObject,
    record: (value) => v.record(v.string(), value),
    array: v.array,
  },
  ArkType: {
    text: type("string"),
    anything: type("string | object"),
    number: type("string.numeric.parse"),
    optional: (fields) => type(fields).partial(),
    object: (fields) => type({ "+": "reject", ...fields }),
    record: (value) => type({ "[string]": value }),
    array: (item) => item.array(),
  },
};

for (const [library, { text, anything, number, optional, object, record, array }] of Object.entries(LIBRARIES)) {
  describe(`A YAML tree, bound with ${library},`, () => {
    inTemporaryFolder();

    it("keeps a name with dots whole in a record", () => {
      const tenants = "t: { acme.com: { plan: a }, acme: { plan: b }, x.y.z: { plan: c } }";
      const expected = { "acme.com": { plan: "a" }, acme: { plan: "b" }, "x.y.z": { plan: "c" } };
      for (const tenant of [optional({ plan: text }), object({ plan: text }), record(text), record(anything)])
        deepStrictEqual(view(tenants).bind("t", record(tenant)), expected);
      const levels = view("log.level: { com: info, com.shop: debug }");
      deepStrictEqual(levels.bind("log.level", record(text)), { com: "info", "com.shop": "debug" });
    });

    it("lets other layers set keys below such a name", () => {
      const props = view("t: { acme.com: { plan: a } }", ["--t.acme.com.quota=5"], { T_ACME_COM_PLAN: "b" });
      const bound = props.bind("t", record(optional({ plan: text, quota: text })));
      deepStrictEqual(bound, { "acme.com": { plan: "b", quota: "5" } });
    });

    it("refuses a bad value below such a name, by its key", () => {
      const bind = () => view("t: { acme.com: { quota: x } }").bind("t", record(optional({ quota: number })));
      expect(failure("INVALID_PROPERTY", bind).message).to.include('"t.acme.com.quota" (0.yaml:1)');
    });

    it("takes dots for nesting where the schema reads the parts", () => {
      const props = view("db.pool.size: 5\npools: { main.size: 5, other.tls: { ca: x } }");
      deepStrictEqual(props.bind("db", object({ pool: object({ size: text }) })), { pool: { size: "5" } });
      const pools = props.bind("pools", record(optional({ size: text, tls: object({ ca: text }) })));
      deepStrictEqual(pools, { main: { size: "5" }, other: { tls: { ca: "x" } } });
    });

    it("gives an empty map to a schema that takes it, and leaves it out for one that does not", () => {
      const props = view("c: { opts: {}, tls: {} }");
      deepStrictEqual(props.bind("c", optional({ opts: record(text), tls: object({ ca: text }) })).opts, {});
      deepStrictEqual(props.bind("c", object({ opts: record(text) })), { opts: {} });
      expect(props.has("c.opts")).to.equal(false);
    });

    it("gives a higher list in place of an empty one", () => {
      for (const empty of ["[]", "", "null"]) {
        const base = `c:\n  hosts: ${empty}`;
        for (const props of [view([base, "c: { hosts: [a, b] }"]), view(base, ["--c.hosts[0]=a", "--c.hosts[1]=b"])]) {
          expect(props.values("c.hosts")).to.eql(["a", "b"]);
          expect(props.values("c.hosts", ["z"])).to.eql(["a", "b"]);
          deepStrictEqual(props.bind("c.hosts", array(text)), ["a", "b"]);
          for (const schema of [object({ hosts: array(text) }), record(array(text))])
            deepStrictEqual(props.bind("c", schema), { hosts: ["a", "b"] });
        }
      }
      const emptied = view(["c: { hosts: [a] }", "c: { hosts: [] }"]);
      expect(emptied.values("c.hosts")).to.eql([]);
      deepStrictEqual(emptied.bind("c", record(array(text))), { hosts: [] });
    });

    it("lets variables fill an empty list", () => {
      const props = view("c: { hosts: [], dbs: [] }", [], { C_HOSTS_0_: "a", C_DBS_0_HOST: "b", C_DBS_1_HOST: "c" });
      deepStrictEqual(props.bind("c.hosts", array(text)), ["a"]);
      const schema = object({ hosts: array(text), dbs: array(object({ host: text })) });
      deepStrictEqual(props.bind("c", schema), { hosts: ["a"], dbs: [{ host: "b" }, { host: "c" }] });
    });

    it("splits a text at its commas for an array, as values() does, and for nothing else", () => {
      for (const file of ["o: { urls: [a, b, c] }", "other: 1"]) {
        const props = view(file, [], { O_URLS: "x, y" });
        deepStrictEqual(props.bind("o", object({ urls: array(text) })), { urls: ["x", "y"] });
        deepStrictEqual(props.bind("o.urls", array(text)), ["x", "y"]);
      }
      const props = view("o: { port: '80,', ports: '1,x' }");
      for (const port of [number, optional({ a: text }), record(text)])
        expect(failure("INVALID_PROPERTY", () => props.bind("o", optional({ port }))).message).to.include('"o.port"');
      const bind = () => props.bind("o", optional({ ports: array(number) }));
      expect(failure("INVALID_PROPERTY", bind).message).to.include('"o.ports" (0.yaml:1)');
    });

    it("binds back to the object that it was written from", () => {
      // `a.b` beside `a: { b }` is one key twice, so the first part of a dotted name is no name of its own.
      const name = fc.constantFrom("a", "b", "pool-size", "x.y", "x.z.y", "acme.com", "10.0.0.1");
      const scalar = fc.constantFrom("1", "007", "no", "a b", "a,b", "");
      const { shape } = fc.letrec((tie) => ({
        shape: fc.oneof(
          { maxDepth: 3 },
          fc.constant({ schema: text, values: scalar }),
          tie("shape").map(({ schema, values }) => ({
            schema: array(schema),
            values: fc.array(values, { maxLength: 2 }),
          })),
          tie("shape").map(({ schema, values }) => ({
            schema: record(schema),
            values: fc.dictionary(name, values, { maxKeys: 3, noNullPrototype: true }),
          })),
          fc.dictionary(name, tie("shape"), { maxKeys: 3 }).map((fields) => {
            const each = (part) => Object.fromEntries(Object.entries(fields).map(([key, field]) => [key, field[part]]));
            return { schema: object(each("schema")), values: fc.record(each("values"), { noNullPrototype: true }) };
          }),
        ),
      }));
      const cases = shape.chain(({ schema, values }) => values.map((value) => ({ value, schema: () => schema })));
      const property = fc.property(cases, ({ value, schema }) => {
        const bound = view(stringify({ c: { value } })).bind("c", object({ value: schema() }));
        deepStrictEqual(bound, { value });
      });
      fc.assert(property, { seed, numRuns: 150 });
    });
  });
}

describe("An edit of a YAML tree", () => {
  inTemporaryFolder();

  it("rebuilds what binds it when only an empty map comes or goes", async () => {
    write({ "resources/app.properties": "verano.import=a.yaml", "resources/a.yaml": "c:\n  a: 1\n" });
    const context = new VrAppContext([], { env: {} });
    const schema = z.object({ opts: z.record(z.string(), z.string()).optional() });
    class Bound extends singleton(({ props }) => props.bind("c", schema)) {}
    expect(context.get(Bound)).to.eql({});
    write({ "resources/a.yaml": "c:\n  a: 1\n  opts: {}\n" });
    await context.reload();
    expect(context.get(Bound)).to.eql({ opts: {} });
    await context.close();
  });

  it("is refused with the schema's own message if that expects a text and throws at an array", () => {
    const schema = z.object({ a: z.preprocess((given) => given.trim(), z.string().min(5, "too short")) });
    expect(failure("INVALID_PROPERTY", () => view("c: { a: x }").bind("c", schema)).message).to.include("too short");
  });
});

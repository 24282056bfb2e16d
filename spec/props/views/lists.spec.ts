import { type } from "arktype";
import { expect } from "chai";
import fc from "fast-check";
import { deepStrictEqual } from "node:assert";
import * as v from "valibot";
import { z } from "zod";
import { MapProps, singleton, VrAppContext } from "../../../src/index.js";
import { KeyLayer } from "../../../src/props/layers/layer.js";
import { LayeredTable } from "../../../src/props/layers/layered-table.js";
import { DotenvLayer } from "../../../src/props/layers/variable-layers.js";
import { variableName } from "../../../src/props/model/variable-names.js";
import { failure } from "../failure.js";
import { inTemporaryFolder, snapshotOf, write } from "../folders.js";
import { seed } from "../../support/seed.js";
import { FakeAccess, viewOf } from "./fake-access.js";

const view = (text, args = [], env = {}) => viewOf(snapshotOf(text, { env }, args));
const LIBRARIES = {
  Zod: {
    origins: z.strictObject({ allowedOrigins: z.array(z.string()).default([]) }),
    servers: z.array(z.object({ hostName: z.string(), ports: z.array(z.string()).optional() })),
    texts: z.record(z.string(), z.string()),
    lists: z.record(z.string(), z.array(z.string())),
    pool: z.strictObject({ poolSize: z.string(), tlsFiles: z.strictObject({ ca_file: z.string() }) }),
  },
  Valibot: {
    origins: v.strictObject({ allowedOrigins: v.optional(v.array(v.string()), []) }),
    servers: v.array(v.object({ hostName: v.string(), ports: v.optional(v.array(v.string())) })),
    texts: v.record(v.string(), v.string()),
    lists: v.record(v.string(), v.array(v.string())),
    pool: v.strictObject({ poolSize: v.string(), tlsFiles: v.strictObject({ ca_file: v.string() }) }),
  },
  ArkType: {
    origins: type({ "+": "reject", "allowedOrigins?": "string[]" }),
    servers: type({ hostName: "string", "ports?": "string[]" }).array(),
    texts: type({ "[string]": "string" }),
    lists: type({ "[string]": "string[]" }),
    pool: type({ "+": "reject", poolSize: "string", tlsFiles: { "+": "reject", ca_file: "string" } }),
  },
};

describe("A list", () => {
  inTemporaryFolder();

  it("gives values() its items in the order of their numbers, each as it is", () => {
    const items = Array.from({ length: 12 }, (_, i) => (i === 3 ? "" : `a,${i}`));
    const lines = items.map((item, i) => `k[${i}]=${item}`).reverse();
    expect(view(lines.join("\n")).values("k", ["x"])).to.eql(items);
    expect(new MapProps({ "k[0]": "a", "k[1]": "b" }).values("k")).to.eql(["a", "b"]);
  });

  it("comes whole from the highest layer that has its first item", () => {
    expect(view("k[0]=a\nk[1]=b\nk[5]=c", ["--k[0]=z"]).values("k")).to.eql(["z"]);
    expect(view("k[0]=a", [], { K_0_: "y", K_1_: "z" }).values("k")).to.eql(["y", "z"]);
  });

  it("gives way to a plain key, and needs a first item", () => {
    expect(view("k=a,b", ["--k[0]=z"]).values("k")).to.eql(["a", "b"]);
    expect(view("page[404]=a").values("page", ["none"])).to.eql(["none"]);
    failure("MISSING_PROPERTY", () => view("page[404]=a").values("page"));
  });

  it("is refused with a gap, with a stray item in a higher layer, and by values() if an item is an object", () => {
    const refusal = (...given) => failure("INVALID_PROPERTY", () => view(...given).values("k", [])).message;
    expect(refusal("k[0]=a\nk[999999999]=b")).to.include("(app.properties:2)").and.include("no item [1]");
    expect(refusal("k[0]=a\nk[1]=b", ["--k[1]=z"]))
      .to.include("(--k[1])")
      .and.include("no item [0]");
    expect(refusal("k[0]=a\nk[1].host=b")).to.include('"k[1].host"').and.include("bind()");
    failure("INVALID_PROPERTY", () => new MapProps({ "k[0]": "a", "k[2]": "b" }).values("k"));
  });

  it("rebuilds its readers when an item comes or goes, and not otherwise", async () => {
    write({ "resources/app.properties": "" });
    const context = new VrAppContext([], { env: {} });
    const props = context.props("app");
    const Cors = z.object({ k: z.array(z.string()).default([]) });
    class Listed extends singleton(() => ({ k: props.values("c.k", []) })) {}
    class Bound extends singleton(() => props.bind("c", Cors)) {}
    const components = [Listed, Bound];
    const read = () => components.map((each) => context.get(each));
    const after = async (text) => {
      write({ "resources/app.properties": text });
      await context.reload();
      return read();
    };
    expect(read()).to.eql([{ k: [] }, { k: [] }]);
    for (const k of [["a"], ["a", "b"], ["a"], [], ["c", "d"]]) {
      expect(await after(`#\n${k.map((item, i) => `c.k[${i}]=${item}`).join("\n")}`)).to.eql([{ k }, { k }]);
    }
    const before = read();
    expect(await after("other=1\nc.k[1]=d\nc.k[0]=c")).to.have.ordered.members(before);
    await context.close();
  });

  it("is named with its index in a schema's faults", () => {
    const schema = z.object({ s: z.array(z.object({ host: z.string(), port: z.coerce.number() })) });
    const { message } = failure("INVALID_PROPERTY", () => view("c.s[0].port=x").bind("c", schema));
    expect(message).to.include('"c.s[0].host" (not set)').and.include('"c.s[0].port" (app.properties:1)');
  });

  it("may hold lists", () => {
    const schema = z.object({ m: z.array(z.array(z.string())) });
    expect(view("c.m[0][0]=a\nc.m[0][1]=b\nc.m[1]=").bind("c", schema)).to.eql({ m: [["a", "b"], []] });
    failure("INVALID_PROPERTY", () => view("c.m[0][1]=b").bind("c", schema));
  });

  for (const [library, schemas] of Object.entries(LIBRARIES)) {
    describe(`bound with ${library}`, () => {
      const file = "c.allowed-origins[0]=a\nc.allowed-origins[1]=b";

      it("is an array, from one layer, in any spelling", () => {
        deepStrictEqual(view(file).bind("c", schemas.origins), { allowedOrigins: ["a", "b"] });
        deepStrictEqual(view(file, ["--c.allowedOrigins[0]=z"]).bind("c", schemas.origins), { allowedOrigins: ["z"] });
        deepStrictEqual(view(file, ["--c.allowed-origins="]).bind("c", schemas.origins), { allowedOrigins: [] });
        deepStrictEqual(view(file).bind("c", schemas.lists), { "allowed-origins": ["a", "b"] });
      });

      it("may be the prefix itself, and hold objects", () => {
        const text = "s[0].host-name=a\ns[0].ports[0]=1\ns[1].hostName=b";
        deepStrictEqual(view(text).bind("s", schemas.servers), [{ hostName: "a", ports: ["1"] }, { hostName: "b" }]);
        const env = { S_0_HOST_NAME: "x", S_1_HOST_NAME: "y", S_2_HOST_NAME: "z" };
        deepStrictEqual(
          view(text, [], env).bind("s", schemas.servers),
          [..."xyz"].map((hostName) => ({ hostName })),
        );
      });

      it("is refused with a gap", () => {
        const bind = () => view(`${file}\nc.allowed-origins[3]=d`).bind("c", schemas.origins);
        expect(failure("INVALID_PROPERTY", bind).message).to.include("(app.properties:3)").and.include("no item [2]");
      });

      it("stays as written for a schema that takes any name", () => {
        const written = { "page[0]": "a", "page[404]": "b", "x-y": "c", xY: "d" };
        const lines = Object.entries(written).map(([key, value]) => `c.${key}=${value}`);
        deepStrictEqual(view(lines.join("\n")).bind("c", schemas.texts), written);
      });
    });
  }
});

describe("bind, given one key in several spellings", () => {
  inTemporaryFolder();

  for (const [library, { pool }] of Object.entries(LIBRARIES)) {
    it(`gives ${library} the highest layer's value`, () => {
      const spelled = (...words) => fc.constantFrom(words.join("-"), words.join("_"), words[0] + capital(words[1]));
      const key = (...names) =>
        fc.tuple(...names.map((name) => spelled(...name.split(" ")))).map((all) => all.join("."));
      const keys = [key("main db", "pool size"), key("main db", "tls files", "ca file")];
      const full = fc.record({ variables: fc.boolean(), keys: fc.tuple(...keys) });
      const partial = fc.record({
        variables: fc.boolean(),
        keys: fc.tuple(...keys.map((each) => fc.option(each, { freq: 2 }))),
      });
      const property = fc.property(full, fc.array(partial, { maxLength: 4 }), key("main db"), (first, rest, prefix) => {
        const stack = [first, ...rest];
        const layers = stack.map(({ variables, keys }, rank) => {
          const name = (key) => (variables ? key.split(".").map(variableName).join("__") : key);
          const entries = new Map(keys.filter(Boolean).map((key) => [name(key), { value: String(rank), line: 1 }]));
          return variables ? new DotenvLayer({ entries }, ".env", "") : new KeyLayer("file", entries, () => "file");
        });
        const table = new LayeredTable(layers, () => "");
        const [poolSize, ca_file] = [0, 1].map((i) => String(stack.findLastIndex(({ keys }) => keys[i])));
        const bound = new FakeAccess({ table: () => table }).props("app").bind(prefix, pool);
        deepStrictEqual(bound, { poolSize, tlsFiles: { ca_file } });
      });
      fc.assert(property, { seed, numRuns: 300 });
    });
  }

  it("takes the schema's own spelling within one layer, and keeps apart two that the schema names", () => {
    const props = view("db.pool-size=1\ndb.poolSize=2");
    expect(props.bind("db", z.object({ poolSize: z.string() }))).to.eql({ poolSize: "2" });
    const both = z.object({ poolSize: z.string(), "pool-size": z.string() });
    expect(props.bind("db", both)).to.eql({ poolSize: "2", "pool-size": "1" });
  });

  it("keeps apart prefixes that differ in letter case", () => {
    expect(view("t.Acme.a=1\nt.acme.b=2").bind("t.Acme", z.record(z.string(), z.string()))).to.eql({ a: "1" });
  });
});

describe("bytes()", () => {
  const bytes = (text) => new VrAppContext({ app: new MapProps({ size: text }) }).props("app").bytes("size", "1KiB");

  it("reads decimal and binary units", () => {
    const sizes = { 0: 0, 512: 512, "7B": 7, "10KB": 1e4, "10kB": 1e4, "10 KiB": 10_240, "1.1MB": 1.1e6, "10mb": 1e7 };
    const more = { "0.1KiB": 102, "2gib": 2 ** 31, " 3TB ": 3e12, "1.5TiB": 1.5 * 2 ** 40 };
    for (const [text, size] of Object.entries({ ...sizes, ...more })) expect(bytes(text), text).to.equal(size);
    expect(bytes(undefined)).to.equal(1024);
  });

  it("refuses what is unclear, negative or too large", () => {
    for (const text of ["", "10M", "10Mb", "-1", "1.5", "1,000", "1PB", "9999TiB", "KB", "1e3"]) {
      expect(failure("INVALID_PROPERTY", () => bytes(text)).message).to.include("10KiB");
    }
    failure("BAD_ARGUMENT", () => new VrAppContext({}).props("app").bytes("size", "big"));
  });
});

function capital(word) {
  return word[0].toUpperCase() + word.slice(1);
}

import { expect } from "chai";
import { z } from "zod";
import { ReadChecks } from "../../../src/props/reads/read-checks.js";
import { serviceWorld } from "../../support/services.js";

const keys = (prefix, count) => Array.from({ length: count }, (_, at) => prefix + at);

/** Reads the keys outside singletons. Gives a function that tells whether a swap still guards a key. */
function afterReading(read, set) {
  const world = serviceWorld(Object.fromEntries(set.map((key) => [key, "true"])));
  for (const key of read) world.context.props("app").boolean(key, false);
  return async (key) => {
    const error = await world.set({ [key]: "perhaps" }).catch((refusal) => refusal);
    await world.set({ [key]: "true" });
    return error.code === "INVALID_PROPERTY";
  };
}

describe("The reads that a swap repeats", () => {
  it("are those of the last 1,000 keys that are not set, which push out none that is", async () => {
    const isGuarded = afterReading(["sale", ...keys("beta.", 1001)], ["sale"]);
    expect([await isGuarded("beta.0"), await isGuarded("beta.1"), await isGuarded("sale")]).to.eql([false, true, true]);
  });

  it("are those of the last 10,000 keys that are set", async () => {
    const isGuarded = afterReading(keys("beta.", 10_001), keys("beta.", 10_001));
    expect([await isGuarded("beta.0"), await isGuarded("beta.1")]).to.eql([false, true]);
  });
});

describe("Two bind calls whose schemas give the same fields", () => {
  const anyText = () => z.object({ port: z.string() });
  const digits = () => z.object({ port: z.string().regex(/^\d+$/) });
  const number = () => z.object({ port: z.coerce.number() });
  const many = (schema) => Array.from({ length: 100 }, schema);
  const shared = digits();

  for (const [when, schemas] of Object.entries({
    "comes second": () => [anyText(), digits()],
    "comes first": () => [digits(), anyText()],
    "is followed by many inline schemas": () => [anyText(), digits(), ...many(anyText)],
    "follows many inline schemas": () => [...many(anyText), digits()],
    "gives other types, amid many inline schemas": () => [...many(anyText), number(), ...many(anyText)],
    "is used twice, amid many inline schemas": () => [
      ...many(anyText),
      shared,
      ...many(anyText),
      shared,
      ...many(anyText),
    ],
  })) {
    it(`refuse a value that only one refuses, when that one ${when}`, async () => {
      const world = serviceWorld({ "db.port": "5432" });
      const props = world.context.props("app");
      for (const schema of schemas()) props.bind("db", schema);
      const error = await world.set({ "db.port": "54x2" }).catch((refusal) => refusal);
      expect(error.code).to.equal("INVALID_PROPERTY");
      expect(error.message).to.include('bind("db", {port})');
      expect(props.value("db.port")).to.equal("5432");
      expect((await world.set({ "db.port": "5433" })).changed).to.eql(["db.port"]);
    });
  }

  it("stop growing, and so let a draft end, when the schema is new at each call", () => {
    const checks = new ReadChecks();
    let repeated = 0;
    const call = { namespace: "app", method: "bind", rest: "", reading: () => repeated++, result: {} };
    for (const schema of many(() => ({}))) checks.remember("db", true, { ...call, schema }, undefined);
    checks.verify({ table: () => undefined }, new Map([["app", true]]));
    expect({ count: checks.count, repeated }).to.eql({ count: 4, repeated: 5 });
  });
});

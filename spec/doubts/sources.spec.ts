import { expect } from "chai";
import { setImmediate } from "node:timers/promises";
import { VrAppContext } from "../../src/index.js";
import { closedAfterTest, eventsOf } from "../support/worlds.js";
import { application, reader } from "./application.js";

describe("A file whose name looks like another kind of source", () => {
  it("is not taken for a .env file", async () => {
    const { context, said } = application({
      "app.properties": "verano.import=my.env.properties",
      "my.env.properties": "VERANO_PROFILE=prod\ndb.password=x\ndb.password.file=/run/db",
    });
    await context.start(reader((props) => props.value("db.password")));
    expect(await said()).to.eql([]);
  });

  it("is not taken for the environment", async () => {
    const { said, edit } = application({
      "app.properties": "verano.import=env 1.properties\nport=1",
      "env 1.properties": "port=2",
    });
    await edit("app.properties", "verano.import=env 1.properties\nport=3");
    expect(await said()).to.eql([]);
  });
});

describe("A user's Props that throws while doubts are looked for", () => {
  function contextOver(values, overrides) {
    const props = {
      has: (key) => key in values,
      value: (key) => values[key],
      values: (key) => [values[key]],
      keys: () => Object.keys(values),
      ...overrides,
    };
    const context = closedAfterTest(new VrAppContext({ app: props }));
    return { context, warnings: eventsOf(context, "warning") };
  }

  const down = () => {
    throw new Error("The store is down, for hunter2-Zx81");
  };

  for (const [what, overrides] of Object.entries({
    "has() at verano.strict": { has: (key) => key === "verano.strict" && down() },
    "has() at a key that is like one that was read": {
      has: (key) => key.startsWith("size") && key !== "size" && down(),
    },
    "value() at such a key": {
      has: (key) => key === "size[0]",
      value: (key) => (key === "size[0]" ? down() : "hunter2-Zx81"),
    },
  })) {
    it(`gives one masked warning for ${what}, and starts and swaps`, async () => {
      const values = { "db.password": "hunter2-Zx81" };
      const { context, warnings } = contextOver(values, overrides);
      await context.start(reader((props) => props.integer("size", 1)));
      values.other = "1";
      expect((await context.reload()).changed).to.eql(["other"]);
      await setImmediate();
      expect(warnings).to.have.length(1);
      expect(warnings[0].message).to.include("The store is down").and.not.include("hunter2");
    });
  }

  it("does not crash the review that follows a first use", async () => {
    const rejections = [];
    const hear = (reason) => rejections.push(reason);
    process.on("unhandledRejection", hear);
    const { context } = contextOver({ "db.password": "x" }, { has: (key) => key !== "verano.strict" && down() });
    context.get(reader((props) => props.value("db.password")));
    await setImmediate();
    await setImmediate();
    process.off("unhandledRejection", hear);
    expect(rejections).to.eql([]);
  });
});

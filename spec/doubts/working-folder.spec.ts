import { expect } from "chai";
import { resolve } from "node:path";
import { setImmediate } from "node:timers/promises";
import { ProfileWire, VrAppContext, VrInstance } from "../../src/index.js";
import { STAND_IN } from "../../src/context/internals.js";
import { StandIn } from "../../src/props/sources/stand-in.js";
import { TestContext } from "../../src/testing/index.js";
import { inTemporaryFolder, write } from "../props/folders.js";
import { closedAfterTest, component, eventsOf } from "../support/worlds.js";
import { reader } from "./application.js";

const Reader = reader((props) => props.value("port", "80"));
const Wired = component("Wired", () => [new VrInstance(() => 1, new ProfileWire("dev")), () => 2]);
const inProd = () => new VrAppContext(["--profile=prod"], { env: {} });

async function warningsOf(context, ...components) {
  const warnings = eventsOf(closedAfterTest(context), "warning");
  await setImmediate();
  await context.start(...components);
  await setImmediate();
  return warnings.map(({ message }) => message);
}

describe("A profile without a resources folder", () => {
  inTemporaryFolder();
  const script = process.argv[1];
  afterEach(() => {
    process.argv[1] = script;
  });

  it("gives a doubt that names the folder which was looked for", async () => {
    const [message, ...others] = await warningsOf(inProd(), Reader);
    expect(message).to.include(`no resources folder at ${resolve("resources")}`);
    expect(others).to.eql([]);
  });

  it("names the folder beside the program, even if there are wires for profiles", async () => {
    write({ "shop/resources/app-prod.properties": "port=1" });
    process.argv[1] = resolve("shop/dist/main.js");
    expect((await warningsOf(inProd(), Wired)).join()).to.include(`--resources=${resolve("shop/resources")}`);
  });

  it("gives none to a fleet's member, whose files come from a release", async () => {
    const options = { env: {}, [STAND_IN]: new StandIn("release 1", new Map()) };
    expect(await warningsOf(new VrAppContext(["--profile=prod"], options), Reader)).to.eql([]);
  });

  it("gives none where the profiles serve wires, a test, or a .env file", async () => {
    expect(await warningsOf(inProd(), Reader, Wired)).to.eql([]);
    expect(await warningsOf(new TestContext({ profiles: ["prod"] }), Reader)).to.eql([]);
    write({ ".env.prod": "PORT=1" });
    expect(await warningsOf(inProd(), Reader)).to.eql([]);
  });
});

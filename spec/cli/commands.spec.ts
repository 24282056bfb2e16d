import { expect } from "chai";
import { inProject } from "./project.js";

const ITEMS = `export const Items = component("Items", () => [
  new v.VrInstance(() => console.log("factory ran"), new v.QualifierWire("plain")),
  new v.VrInstance(() => console.log("factory ran"), new v.QualifierWire("real"), new v.ProfileWire("prod")),
  new v.VrInstance(() => console.log("factory ran"), new v.QualifierWire("fast"), new v.PropertyWire("fast"), new v.PriorityWire(1)),
]);`;
const summary = (faults) => faults.map(({ severity, code }) => `${severity} ${code}`);

describe("verano check", () => {
  const project = inProject();

  it("passes sound wiring, and runs no factory", async () => {
    project.wire(`${ITEMS} export const User = component("User", () => [], v.VrScopedComponent);`);
    project.qualify({ "com.example.Items": "real" });
    expect(await project.run("check wiring.js")).to.eql({
      status: 0,
      stdout: "Checked 2 components: no errors.\n",
      stderr: "",
    });
  });

  it("reports every fault at once", async () => {
    project.wire(`${ITEMS}
      export const Mail = component("Mail", () => [new v.VrInstance(() => 1, new v.ProfileWire("test"))]);
      export const A = component("Twin", () => [() => 1]), B = component("Twin", () => [() => 2]);
      export class Queue extends v.VrComponent { constructor(context, name) { super(context, () => name); } }
      export const Broken = component("Broken", () => { throw new Error("hunter2222 refused"); });`);
    project.write({
      "resources/app.properties": "a=${nowhere}\nb=${b}\ndb.password=hunter2222",
      "resources/app-x.properties": "a=\\u12",
      "resources/app-y.properties": "\nb=\\uZZZZ",
    });
    project.qualify({ Items: "rael", "com.example.mail": "x" });
    const { status, stderr, faults, skipped } = await project.json("check wiring.js --profile=x --profile y --build");
    expect({ status, stderr, skipped }).to.eql({ status: 1, stderr: "", skipped: ["Queue"] });
    const expected = [
      /app-x.properties:1/,
      /app-y.properties:2/,
      /"nowhere"/,
      /b → b/,
      /named Twin/,
      /Queue .* componentKey/,
      /constructor of Broken failed: \*\*\* refused/,
      /Did you mean "real"/,
      /that wiring.js exports. Did you mean "Mail"/,
      /No implementation of Mail/,
    ];
    expect(faults).to.have.length(expected.length);
    expected.forEach((pattern, index) => expect(faults[index].message).to.match(pattern));
  });

  it("only warns of a component with no candidate", async () => {
    project.wire(
      'export const Mail = component("Mail", () => [new v.VrInstance(() => 1, new v.ProfileWire("test"))]);',
    );
    const { status, faults } = await project.json("check wiring.js");
    expect([status, summary(faults)]).to.eql([0, ["warning NO_CANDIDATE"]]);
  });

  it("accepts constructor arguments that a key or a subclass accounts for", async () => {
    project.wire(`
      export class Base extends v.VrComponent { constructor(context, name) { super(context, () => name); } }
      export class Leaf extends Base { constructor(context) { super(context, "leaf"); } }
      export class Keyed extends Base { componentKey() { return "k"; } }`);
    expect(await project.json("check wiring.js")).to.deep.include({ status: 0, faults: [], checked: ["Leaf"] });
  });

  it("names a missing resources folder once", async () => {
    project.wire(ITEMS);
    expect(summary((await project.json("check wiring.js --resources=nowhere")).faults)).to.eql(["error BAD_FILE"]);
  });

  it("with --build, reports each failing factory and closer once, of every lifetime", async () => {
    project.wire(`
      const fail = (text) => () => { throw new Error(text); };
      const Db = component("Db", () => [async () => fail("db down")()]);
      export const A = component("A", (c) => [() => c.get(Db)]), B = component("B", (c) => [() => c.get(Db)]);
      export const Pool = component("Pool", () => [({ onClose }) => onClose(fail("stuck"))]);
      export const Id = component("Id", () => [fail("no id")], v.VrTransientComponent);
      export const Job = Object.assign(component("Job", () => [fail("no job")], v.VrScopedComponent), { scope: "job" });`);
    const { status, faults } = await project.json("check wiring.js --build");
    expect(status).to.equal(1);
    expect(faults.map(({ message }) => /db down|no id|no job|stuck/.exec(message)?.[0])).to.eql([
      "db down",
      "no id",
      "no job",
      "stuck",
    ]);
  });

  it("with --build, knows the components that are not exported, and excuses what a scope would give", async () => {
    project.wire(`${ITEMS.replace("export ", "")}
      const User = component("User", () => [], v.VrScopedComponent);
      export const Order = component("Order", (c) => [() => c.get(Items)]);
      export const Cart = component("Cart", (c) => [() => c.get(User)], v.VrScopedComponent);`);
    project.qualify({ Items: "real" });
    const { status, faults } = await project.json("check wiring.js --build");
    expect([status, summary(faults)]).to.eql([0, ["warning NO_CANDIDATE"]]);
  });
});

describe("verano explain", () => {
  const project = inProject();
  beforeEach(() =>
    project.wire(
      `${ITEMS} export const None = component("None", () => [new v.VrInstance(() => 1, new v.ProfileWire("a"))]);`,
    ),
  );

  it("lists the instances in rank order, each with its reason, and runs no factory", async () => {
    const stdout = `Items (singleton), profile prod
  fast   out  PropertyWire("fast") is not active; PriorityWire(1)
* real   in   ProfileWire("prod") is active
  plain  in   no condition
real is chosen: it ranks before plain, as it has a condition.
`;
    expect(await project.run("explain wiring.js Items --profile=prod")).to.eql({ status: 0, stdout, stderr: "" });
  });

  it("names a priority as the rule", async () => {
    const { choice } = await project.json("explain wiring.js Items -- --fast");
    expect(choice).to.eql({ label: "fast", rule: "rank", reason: "it ranks before plain, as it has priority 1" });
  });

  it("shows that qualifiers.xml chooses an instance that is out", async () => {
    project.qualify({ Items: "real" });
    const { choice, instances } = await project.json("explain wiring.js Items");
    expect(choice.rule).to.equal("qualifiers");
    expect(choice.reason).to.include("qualifiers.xml:2");
    expect(instances.find(({ chosen }) => chosen)).to.include({ label: "real", eligible: false });
  });

  it("labels an implementation that has no qualifier by its position", async () => {
    const { choice, instances } = await project.json("explain wiring.js None --profile=a");
    expect([choice.label, instances[0].label]).to.eql(["instance 1", "instance 1"]);
  });

  it("has status 1 when nothing is chosen", async () => {
    const { status, choice, faults } = await project.json("explain wiring.js None");
    expect([status, choice, summary(faults)]).to.eql([1, null, ["error NO_CANDIDATE"]]);
  });

  it("suggests the component that was meant", async () => {
    const { status, stderr } = await project.run("explain wiring.js Itmes");
    expect(status).to.equal(2);
    expect(stderr).to.include('Did you mean "Items"?');
  });
});

describe("verano props", () => {
  const project = inProject();

  it("gives each key's value, origin and what it overrides", async () => {
    project.write({ "resources/app.properties": "port=1\nurl=h:${port}", "resources/app-prod.properties": "port=2" });
    const { status, properties } = await project.json("props --port=4 --env-prefix=MY", {
      VERANO_PROFILE: "prod",
      MY_PORT: "3",
      OTHER: "x",
    });
    const overrides = [
      ["3", "env MY_PORT"],
      ["2", "app-prod.properties:1"],
      ["1", "app.properties:1"],
    ].map(([value, origin]) => ({ value, origin }));
    expect(status).to.equal(0);
    expect(properties).to.eql([
      { key: "port", value: "4", origin: "--port", overrides },
      { key: "url", value: "h:4", origin: "app.properties:2", overrides: [] },
    ]);
  });

  it("masks secrets, also overridden, embedded and default ones", async () => {
    project.write({
      "resources/app.properties":
        "db.password=hush1\ndb.url=pg://me:hush2@host/db\ndsn=x${db.password}x\nlogin=${A_TOKEN:hush3}",
      ".env": "API_KEY=hush4",
    });
    for (const format of ["", "--json"]) {
      const { stdout } = await project.run(`props --db.password=hush5 --login=me ${format}`);
      expect(stdout).to.include("pg://me:***@host/db").and.not.include("hush");
    }
  });

  it("lists what it can beside a fault", async () => {
    project.write({ "resources/app.properties": "a=${nowhere}\nb=\\u001b[2J" });
    const { status, stdout, stderr } = await project.run("props");
    expect(status).to.equal(1);
    expect(stdout).to.include("b = \\u001b[2J");
    expect(stderr).to.include("MISSING_PROPERTY");
  });
});

import { expect } from "chai";
import { dot } from "../../src/cli/drawing/dot.js";
import { mermaid } from "../../src/cli/drawing/mermaid.js";
import { inProject } from "./project.js";

const SIDES = `
  const sides = (name, { usual = () => ({}), canary = () => ({}), wires = [], Base } = {}) => component(name, () => [
    new v.VrInstance(usual, new v.QualifierWire("standard")),
    new v.VrInstance(canary, new v.QualifierWire("dynamic"), ...wires),
  ], Base);
  const keeper = (name, kept) => component(name, () => [({ get }) => ({ kept: get(kept) })]);`;

const canary = (qualifier = "dynamic", attributes = 'percent="10"') => `<canary ${attributes}>${qualifier}</canary>`;

describe("The command, with canaries,", () => {
  const project = inProject();
  const given = (code, entries) => {
    project.wire(SIDES + code);
    const lines = Object.entries(entries).map(([name, inside]) => `<class name="${name}">${inside}</class>\n`);
    project.write({ "resources/qualifiers.xml": `<classes>\n${lines.join("")}</classes>` });
  };
  const expectErrors = ({ status, faults }, ...expected) => {
    expect(status).to.equal(1);
    expect(faults, JSON.stringify(faults)).to.have.lengthOf(expected.length);
    for (const [code, text] of expected)
      expect(
        faults.find(({ message }) => message.includes(text)),
        text,
      ).to.include({ severity: "error", code });
  };

  for (const line of ["check wiring.js", "check wiring.js --build"]) {
    it(`reports each faulty one once, as an error, in ${line}`, async () => {
      given(
        `export const Pricing = sides("Pricing"), Orders = keeper("Orders", Pricing), Mail = sides("Mail"), Tax = sides("Tax");
         export const Id = sides("Id", { Base: v.VrTransientComponent });
         export const Server = sides("Server", { wires: [new v.PinnedWire()] });`,
        { Pricing: canary("dynamc"), Id: canary(), Server: canary(), Mial: canary(), tax: canary() },
      );
      expectErrors(
        await project.json(line),
        ["UNKNOWN_QUALIFIER", '"dynamc" (qualifiers.xml:2). Did you mean "dynamic"?'],
        ["BAD_ARGUMENT", "Id cannot have a canary (qualifiers.xml:3): it is transient"],
        ["BAD_ARGUMENT", "Server cannot have a canary (qualifiers.xml:4): a pinned"],
        ["UNKNOWN_QUALIFIER", '"Mial" (qualifiers.xml:5) names no component'],
        ["UNKNOWN_QUALIFIER", '"tax" (qualifiers.xml:6) names no component'],
      );
    });
  }

  it("builds them only with --build, exported or not, and reports those that fail", async () => {
    given(
      `const failing = (text) => async () => { throw new Error(text); };
       const Rates = sides("Rates", { canary: failing("no rates") }), Tax = sides("Tax");
       export const Pricing = sides("Pricing", { canary: ({ get }) => ({ rates: get(Rates), tax: get(Tax) }) });
       export const Cart = sides("Cart", { canary: failing("no cart"), Base: v.VrScopedComponent });`,
      { Pricing: canary(), Cart: canary(), Rates: canary(), Tax: canary("flat") },
    );
    expectErrors(
      await project.json("check wiring.js --build"),
      ["BUILD_FAILED", "no rates"],
      ["BUILD_FAILED", "no cart"],
      ["UNKNOWN_QUALIFIER", '"flat" (qualifiers.xml:5)'],
    );
    expect(JSON.stringify(await project.json("check wiring.js"))).to.not.include("BUILD_FAILED");
  });

  it("finds those that need a handle for what is no object, and accepts such a value that nothing keeps", async () => {
    const [number, later] = ["() => 1", "async () => 1"];
    given(
      `export const A = sides("A", { usual: ${number} }), B = sides("B", { canary: ${later} });
       export const C = sides("C", { usual: ${number}, canary: ${number} }), D = sides("D", { usual: ${number}, canary: ${number} });
       export const KeepsA = keeper("KeepsA", A), KeepsB = keeper("KeepsB", B), KeepsC = keeper("KeepsC", C);`,
      { A: canary(), B: canary(), C: canary(), D: canary() },
    );
    expectErrors(
      await project.json("check wiring.js --build"),
      ...["A", "B", "C"].map((name) => ["BAD_ARGUMENT", `${name} cannot have a canary`]),
    );
  });

  it("explains who gets one, and where it is written", async () => {
    given('export const Pricing = sides("Pricing"), Mail = sides("Mail"), Tax = sides("Tax");', {
      Pricing: canary("dynamic", 'percent="2.5" subjects="ada, staff"'),
      Mail: canary("standard"),
      Tax: canary("flat"),
    });
    expect((await project.run("explain wiring.js Pricing")).stdout).to.include(
      'dynamic is the canary (qualifiers.xml:2), for the subjects "ada", "staff" and 2.5% of the others.\n',
    );
    expect((await project.json("explain wiring.js Pricing")).canary).to.eql({
      qualifier: "dynamic",
      percent: 2.5,
      subjects: ["ada", "staff"],
      origin: "qualifiers.xml:2",
      active: true,
    });
    expect((await project.run("explain wiring.js Mail")).stdout).to.include(
      "no effect, as it is the chosen implementation",
    );
    expectErrors(await project.json("explain wiring.js Tax"), ["UNKNOWN_QUALIFIER", '"flat" (qualifiers.xml:4)']);
  });

  it("draws both sides whatever the percentage, and marks the canary in every format", async () => {
    given(
      `export const Pricing = sides("Pricing"), Orders = keeper("Orders", Pricing);
       export const Cart = sides("Cart", { Base: v.VrScopedComponent });`,
      { Pricing: canary(), Cart: canary("dynamic", 'percent="100"') },
    );
    const { status, stdout, stderr } = await project.run("graph wiring.js");
    expect({ status, stderr }).to.eql({ status: 0, stderr: "" });
    expect(stdout.trimEnd().split("\n")).to.have.members([
      "Orders (singleton)",
      "└─ Pricing (standard, singleton)",
      "Pricing#2 (dynamic, singleton, canary)",
      "Cart (standard, scoped)",
      "Cart#2 (dynamic, scoped, canary)",
    ]);
    const graph = await project.json("graph wiring.js");
    const marked = graph.nodes.filter((node) => "canary" in node);
    expect(marked.map(({ id, canary }) => [id, canary])).to.have.deep.members([
      ["Pricing#2", true],
      ["Cart#2", true],
    ]);
    for (const draw of [dot, mermaid]) expect(draw(graph).match(/dynamic · \w+ · canary/g)).to.have.lengthOf(2);
  });
});

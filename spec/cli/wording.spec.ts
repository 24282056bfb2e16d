import { expect } from "chai";
import { propertiesText, verdictText } from "../../src/cli/listings.js";
import { inProject } from "./project.js";

const plain = (_style, text) => text;

describe("The verdict of verano check", () => {
  const [error, warning] = [{ severity: "error" }, { severity: "warning" }];
  const verdict = (faults, built, skipped = []) => verdictText({ checked: ["Items"], skipped }, faults, built, plain);

  it("counts errors and warnings apart, after a blank line", () => {
    expect(verdict([error, warning, warning], false)).to.equal("\nChecked 1 component: 1 error, 2 warnings.\n");
  });

  it("claims a build only where there was no error", () => {
    expect(verdict([], true)).to.equal("Checked and built 1 component: no errors.\n");
    expect(verdict([error], true)).to.equal("\nChecked 1 component: 1 error.\n");
  });

  it("names what it could not check", () => {
    expect(verdict([], false, ["Queue", "Topic"])).to.match(/^Implementations not checked, .*: Queue, Topic\.\n/);
  });
});

describe("The listing of verano props", () => {
  it("says where to write properties when there are none", () => {
    expect(propertiesText([], plain)).to.include("No properties").and.include("resources/app.properties");
  });

  it("does not widen its column for one long value", () => {
    const properties = Object.entries({ a: "1", bb: "22", c: "x".repeat(80) }).map(([key, value]) => ({
      key,
      value,
      origin: "file",
      overrides: [],
    }));
    expect(propertiesText(properties, plain).split("\n").slice(0, 2)).to.eql(["a = 1    file", "bb = 22  file"]);
  });
});

describe("What verano explain says", () => {
  const project = inProject();
  const pair = (wires) => `export const Items = component("Items", () => [
    new v.VrInstance(() => 1, new v.QualifierWire("a"), ${wires}), new v.VrInstance(() => 2, new v.QualifierWire("b"))]);`;

  for (const [wires, reason] of [
    ["new v.PrimaryWire()", "is primary"],
    ["", "is declared earlier"],
  ]) {
    it(`is that the chosen instance ${reason}, where that decided`, async () => {
      project.wire(pair(wires));
      const { status, stdout } = await project.run("explain wiring.js Items");
      expect(status).to.equal(0);
      expect(stdout).to.include("Items (singleton), no profile").and.include(`as it ${reason}.`);
    });
  }

  it("is that nothing is chosen, and why, where a wire throws", async () => {
    project.wire(pair('{ isActive() { throw new Error("no flags"); } }'));
    const { status, stdout, stderr } = await project.run("explain wiring.js Items");
    expect(status).to.equal(1);
    expect(stdout).to.include("its own wire is not active").and.include("Nothing is chosen.");
    expect(stdout + stderr).to.include("no flags");
  });

  const refusals = {
    Mail: 'Did you mean "MailComponent"?',
    Zebra: "It exports: Twin, Twin, MailComponent, Queue.",
    Twin: "more than one Twin",
    Queue: "Queue needs constructor arguments",
  };
  for (const [name, advice] of Object.entries(refusals)) {
    it(`is why ${name} cannot be explained`, async () => {
      project.wire(`export const A = component("Twin", () => [() => 1]), B = component("Twin", () => [() => 2]);
        export const C = component("MailComponent", () => [() => 3]);
        export class Queue extends v.VrComponent { constructor(context, name) { super(context, () => name); } }`);
      const { status, stderr } = await project.run(`explain wiring.js ${name}`);
      expect(status).to.equal(2);
      expect(stderr).to.include(advice);
    });
  }
});

describe("What verano graph says", () => {
  const project = inProject();

  it("is that nothing was built, where there are only transients", async () => {
    project.wire('export const Id = component("Id", () => [() => 1], v.VrTransientComponent);');
    expect(await project.run("graph wiring.js")).to.include({ status: 0, stdout: "Nothing was built.\n" });
  });

  it("is the fault of a bad file, before any factory runs", async () => {
    project.wire('export const Items = component("Items", () => [() => console.log("factory ran")]);');
    project.write({ "resources/app.properties": "a=\\u12" });
    const { status, stdout, stderr } = await project.run("graph wiring.js");
    expect(status).to.equal(1);
    expect(stdout + stderr)
      .to.include("app.properties:1")
      .and.not.include("factory ran");
  });
});

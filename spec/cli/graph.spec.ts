import { expect } from "chai";
import { XMLParser } from "fast-xml-parser";
import { mermaid } from "../../src/cli/drawing/mermaid.js";
import { svgRenderer } from "../../src/cli/drawing/svg.js";
import { tree } from "../../src/cli/drawing/tree.js";
import { json, paintFor } from "../../src/cli/terminal.js";
import { inProject } from "./project.js";

const DIAMOND = `
  const Db = component("Db", (c) => [new v.VrInstance(({ onClose }) => {
    onClose(() => console.log("closed"));
    return c.props("app").value("db.url", "");
  }, new v.QualifierWire("pg"))]);
  const Users = component("Users", (c) => [() => c.get(Db)]);
  export const Cart = component("Cart", (c) => [() => [c.get(Users), c.get(Db)]], v.VrScopedComponent);`;

describe("verano graph", () => {
  const project = inProject();

  it("builds, prints trees, and closes", async () => {
    project.wire(DIAMOND);
    const stdout = "Cart (scoped)\n├─ Users (singleton)\n│  └─ Db (pg, singleton) reads db.url\n└─ Db (see above)\n";
    expect(await project.run("graph wiring.js")).to.eql({ status: 0, stdout, stderr: "closed\n" });
  });

  it("prints context.graph() as JSON, and its arrows in Mermaid and DOT", async () => {
    project.wire(DIAMOND);
    const { nodes } = await project.json("graph wiring.js");
    expect(nodes[0]).to.eql({
      id: "Db",
      component: "Db",
      qualifier: "pg",
      lifetime: "singleton",
      keys: ["db.url"],
      needs: [],
    });
    expect((await project.run("graph wiring.js --format=mermaid")).stdout).to.include(
      "n1 --> n0\n  n2 --> n1\n  n2 --> n0\n",
    );
    expect((await project.run("graph wiring.js --format dot")).stdout).to.include("n1 -> n0\n  n2 -> n1\n  n2 -> n0\n");
  });

  it("prints no graph when a factory fails", async () => {
    project.wire('export const Db = component("Db", () => [() => { throw new Error("down"); }]);');
    const { status, stdout, stderr } = await project.run("graph wiring.js --format=dot");
    expect({ status, stdout }).to.eql({ status: 1, stdout: "" });
    expect(stderr).to.include("down");
  });

  it("says what to install for SVG, before it builds", async () => {
    project.useCopy();
    project.wire(DIAMOND);
    const { status, stderr } = await project.run("graph wiring.js --format=svg");
    expect(status).to.equal(2);
    expect(stderr).to.include("npm install --save-dev @viz-js/viz").and.not.include("closed");
  });
});

describe("An odd name in a graph", () => {
  const plain = [
    'say "hi"',
    "back\\slash\\",
    "\\N\\G\\\\n",
    "<b>x</b>",
    "end",
    "#35;",
    "a&lt;b&#65;&",
    "]]>",
    "`x`",
    "%%{init}%%",
    "a-->b",
    "größe",
  ];
  const names = [
    ...plain.map((name) => [name, name]),
    ["a\nb", "a\\nb"],
    ["\x1b[31m\x9b\0\u202e\ud800", "\\u001b[31m\\u009b\\u0000\\u202e\\ud800"],
  ];
  const graphOf = (name) => ({
    nodes: [{ id: name, component: name, qualifier: name, lifetime: "singleton" as const, keys: [name], needs: [] }],
  });
  const textsIn = (node) => (typeof node === "object" ? Object.values(node).flatMap(textsIn) : [node]);
  let svg;
  before(async () => (svg = await svgRenderer()));

  for (const [name, shown] of names) {
    it(`stays text: ${shown}`, () => {
      const graph = graphOf(name);
      const lines = [shown, `${shown} · singleton`, shown];
      const drawn = new XMLParser({ htmlEntities: true, parseTagValue: false }).parse(svg(graph), true).svg.g.g.text;
      expect(textsIn(drawn)).to.eql(lines);

      const [, title, rest] = /^ {2}n0\("<b>([^"<>`%\\&]*)<\/b><br>([^"`%\\&]*)"\):::singleton$/m.exec(mermaid(graph));
      expect(
        [title, ...rest.split("<br>")].map((text) => text.replace(/#(\d+);/g, (_, code) => String.fromCodePoint(code))),
      ).to.eql(lines);

      expect(tree(graph, paintFor({}))).to.equal(`${shown} (${shown}, singleton) reads ${shown}\n`);
      expect(JSON.parse(json(graph))).to.eql(graph);
      expect(json(graph).replaceAll("\n", "")).to.not.match(/\p{Cc}/u);
    });
  }

  it("may be empty", () => {
    expect(svg(graphOf(""))).to.include("singleton");
  });
});

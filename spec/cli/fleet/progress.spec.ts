import { expect } from "chai";
import { stripVTControlCharacters } from "node:util";
import { differenceLines } from "../../../src/cli/fleet/difference-text.js";
import { Progress } from "../../../src/cli/fleet/progress.js";
import { Screen } from "../../../src/cli/fleet/screen.js";
import { remarks } from "../../../src/cli/fleet/wording.js";
import { Fleet } from "../../fleet/rules/fleet.js";

const plain = (_, text) => text;
const wave = { number: 1, of: 3 };

function watched(columns) {
  const view = { now: 0, written: "" };
  const screen = new Screen({ isTTY: true, columns, write: (text) => (view.written += text) }, {});
  return Object.assign(view, {
    progress: new Progress(screen, () => view.now),
    /** What the terminal shows once the live line has been drawn again. */
    lines() {
      screen.print();
      return view.written.split("\n").map((line) => stripVTControlCharacters(line.split("\r").at(-1)));
    },
  });
}

describe("What a push shows", () => {
  it("counts the bake down in one line, which its outcome replaces", () => {
    const view = watched(80);
    view.progress.tell({ type: "bake", wave, ms: 30_000, members: 1 });
    view.now = 15_000;
    expect(view.lines()).to.have.length(1);
    expect(view.lines()[0]).to.match(/wave 1\/3 +━{12}─{12} 15s left to bake$/);
    view.now = 30_000;
    view.progress.tell({ type: "progress", step: "confirm", wave, done: 1, total: 1 });
    view.progress.end(true);
    expect(view.lines()).to.eql(["✓ wave 1/3   1 member on the release, healthy for 30s (30s)", ""]);
  });

  it("never lets the live line reach the last column", () => {
    for (let columns = 2; columns < 70; columns++) {
      const view = watched(columns);
      for (const event of [
        { type: "progress", step: "rehearsal", done: 499, total: 500 },
        { type: "bake", wave: { number: 100, of: 100 }, ms: 86_400_000, members: 1 },
      ]) {
        view.progress.tell(event);
        expect(view.lines().at(-1).length).to.be.within(1, columns - 1);
      }
      view.progress.end(true);
    }
  });

  it("tells once what 500 members say, and keeps their text from acting on the terminal", () => {
    const faults = Array.from({ length: 500 }, (_, at) => ({
      member: `m${at}`,
      code: "CYCLE",
      message: "A\x1b[2J\nB",
    }));
    expect(remarks("error", [...faults, { member: "\x07", code: "\r", message: "C" }], plain)).to.eql([
      "error CYCLE: 500 members: m0, m1, m2, m3, m4 and 495 more",
      "  A\\u001b[2J",
      "  B",
      "error \\r: member \\u0007",
      "  C",
    ]);
    const view = watched(80);
    for (const fault of faults) view.progress.tell({ type: "note", ...fault });
    view.progress.end(true);
    expect(view.lines()).to.have.length(4);
  });

  it("does not call the way back a success while a member is still away", () => {
    const view = watched(80);
    view.progress.tell({ type: "progress", step: "back", done: 1, total: 2 });
    view.progress.end(true);
    expect(view.lines()[0]).to.equal("✗ back       1 of 2 members back");
  });

  it("does not call a wave healthy that no member stayed through", () => {
    const view = watched(80);
    view.progress.tell({ type: "progress", step: "confirm", wave, done: 0, total: 0 });
    view.progress.end(true);
    expect(view.lines()[0]).to.equal("✗ wave 1/3   no member stayed on the release");
  });

  it("does not speak of health when a wave fails with every member healthy", () => {
    const view = watched(80);
    view.progress.tell({ type: "progress", step: "confirm", wave, done: 2, total: 2 });
    view.progress.tell({ type: "failed", faults: [] });
    expect(view.lines()[0]).to.equal("✗ wave 1/3   ended with 2 members on the release");
  });

  for (const [isChanged, line] of [
    [true, /^✓ wave 2\/2 +1 member on the release, healthy for 1s, but the changed members .* have left/m],
    [false, /^✗ wave 1\/1 +no member that the release changes stayed on it/m],
  ])
    it(`says that a wave's only changed member has closed, with ${isChanged ? "another" : "no other"} on the release`, async () => {
      const [view, fleet] = [watched(80), await Fleet.of(2)];
      fleet.members[0].isChanged = isChanged;
      const command = fleet.begin("a", { bakeMs: 1000 });
      await fleet.untilOn(1, 2);
      fleet.clock.after(300, () => void fleet.members[1].close());
      const { ok } = await command.end();
      for (const event of command.events) view.progress.tell(event);
      view.progress.end(ok);
      expect(view.lines().join("\n")).to.match(line);
    });

  it("counts the requests that a bake goes on for, and tells how long it took in all", () => {
    const view = watched(80);
    const none = { total: 0, failed: 0 };
    view.progress.tell({ type: "bake", wave, ms: 1000, members: 1 });
    view.progress.tell({ type: "prolonged", least: 100 });
    view.progress.tell({
      type: "requests",
      wave: 1,
      counts: { release: { total: 50, failed: 2 }, before: none, stable: none },
    });
    expect(view.lines()[0]).to.match(/━{12}─{12} 50\/100 requests$/);
    view.now = 7000;
    view.progress.tell({ type: "progress", step: "confirm", wave, done: 1, total: 1 });
    view.progress.end(true);
    expect(view.lines()[0]).to.include("healthy for 7s; 2 of 50 requests failed, none before to judge by");
  });

  it("shows where two long values part, and that a secret has changed", () => {
    const long = "x".repeat(500);
    const keys = [
      { key: "a", before: `${long}1`, after: `${long}2` },
      { key: "password", before: "***", after: "***" },
      { key: "b", before: "", after: " " },
    ];
    expect(differenceLines([{ path: "app.properties", change: "changed", keys }], plain).slice(1)).to.eql([
      `    ~ a = …${"x".repeat(20)}1 → …${"x".repeat(20)}2`,
      "    ~ password = *** (another secret)",
      '    ~ b = "" → " "',
    ]);
  });
});

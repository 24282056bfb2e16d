import { expect } from "chai";
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { nextTurn, soon } from "../../src/platform/scheduling.js";

describe("scheduling", () => {
  it("runs the next turn after every microtask, even one that is queued later", async () => {
    const order = [];
    const turn = new Promise((resolve) => nextTurn(() => resolve(order.push("turn"))));
    soon(() => soon(() => soon(() => order.push("soon"))));
    order.push("now");
    await turn;
    expect(order).to.eql(["now", "soon", "turn"]);
  });

  for (const when of ["before", "after"]) {
    it(`swaps, settles, warns and closes with timers that were faked ${when} the import`, async () => {
      const args = ["spec/platform/fake-timers-program.js", when];
      const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: 15_000 });
      expect(stdout).to.equal("1\nclosed 1\n2\nclosed 2\nBAD_ARGUMENT\n0 timers\n");
    });
  }
});

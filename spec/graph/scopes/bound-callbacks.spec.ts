import { expect } from "chai";
import { startSample } from "../../samples/child.js";

// The cases run in a process of their own, so that .ci/run can give them to Bun and Deno too.
describe("A callback that is bound with AsyncResource.bind", () => {
  let seen;

  before(async () => {
    const { status, stdout, stderr } = await startSample("spec/graph/scopes/bound-callbacks-program.ts", []).ended;
    expect(status, stderr).to.equal(0);
    seen = JSON.parse(stdout);
  });

  it("runs in the scope that bound it, where an unbound one runs in its caller's", () => {
    expect(seen).to.include({ unbound: "Grace", inAnotherScope: "Ada", inNoScope: "Ada", afterIdling: "Ada" });
  });

  it("gets its arguments, stays in that scope after an await, and leaves its caller's scope as it was", () => {
    expect(seen).to.include({ withArguments: "Ada null 3", afterAwait: "Ada", callerAfterwards: "Grace" });
  });

  it("never borrows its caller's scope, when it was bound in none or its own has ended", () => {
    expect(seen).to.include({ boundOutside: "NO_SCOPE", scopeEnded: "NO_SCOPE" });
  });

  it("keeps its scope when a factory binds it or calls it", () => {
    expect(seen).to.deep.include({ boundInFactory: "Ada", calledInFactories: ["Ada", "Ada", "Ada"] });
  });

  it("sees the generation of its own scope", () => {
    expect(seen.editions).to.eql([1, 2]);
  });
});

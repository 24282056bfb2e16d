import { expect } from "chai";
import { inspect } from "node:util";
import { TestContext } from "../../src/testing/index.js";
import { canaryWorld, FOR_ADA } from "../support/canaries.js";
import { rejection, thrown } from "../support/worlds.js";

describe("The option canaries of a TestContext", () => {
  for (const subjects of [["ada", 7], "ada, 7"]) {
    it(`takes the subjects ${JSON.stringify(subjects)}, keeps them through other changes, and ends at undefined`, async () => {
      const { context, as, canary, Orders } = canaryWorld({
        canaries: { Pricing: { qualifier: "dynamic", subjects } },
      });
      await context.start(Orders);
      await context.settled();
      await context.change({ props: { other: "1" } });
      expect([await as("ada"), await as(7), await as("bob")]).to.eql(["dynamic", "dynamic", "standard"]);
      await canary(undefined);
      expect(await as("ada")).to.equal("standard");
    });
  }

  const percents = [-1, 101, 0.125, NaN, Infinity, "ten"];
  for (const [bad, advice] of [
    ...percents.map((percent) => [{ qualifier: "dynamic", percent }, "a number from 0 to 100"]),
    ["dynamic", "canary of Pricing"],
    [null, "canary of Pricing"],
    [{ percent: 10 }, "names no qualifier. Write { qualifier"],
    [{ qualifier: 1, percent: 10 }, "a string"],
    [{ qualifier: "dynamic" }, "has neither percent nor subjects. Write { qualifier"],
    [{ qualifier: "dynamic", subject: "ada" }, 'Did you mean "subjects"?'],
    [{ qualifier: "dynamic", subjects: [{ id: 1 }] }, 'an array, such as ["ada"]'],
    [{ qualifier: "dynamic", subjects: new Set(["ada"]) }, 'an array, such as ["ada"]'],
  ]) {
    it(`refuses ${inspect(bad)}, and the running canary stays`, async () => {
      const { context, as, canary, Orders } = canaryWorld();
      await context.start(Orders);
      await canary(FOR_ADA);
      for (const error of [
        thrown(() => new TestContext({ canaries: { Pricing: bad } })),
        await rejection(canary(bad)),
      ]) {
        expect(error.code).to.equal("BAD_ARGUMENT");
        expect(error.message).to.include("Pricing").and.include(advice);
      }
      expect(await as("ada")).to.equal("dynamic");
    });
  }

  for (const canaries of [[FOR_ADA], "Pricing", null, new Map([["Pricing", FOR_ADA]])]) {
    it(`must be a plain object, not ${inspect(canaries, { depth: 0 })}`, () => {
      const { code, message } = thrown(() => new TestContext({ canaries }));
      expect(code).to.equal("BAD_ARGUMENT");
      expect(message).to.include("The option canaries");
    });
  }
});

import { expect } from "chai";
import { parseQualifiers } from "../../src/files/qualifiers-format.js";
import { thrown } from "../support/worlds.js";

const parse = (inside) =>
  parseQualifiers(Buffer.from(`<classes>\n<class name="Pricing">\n${inside}\n</class>\n</classes>`), "qualifiers.xml");

describe("A <canary>", () => {
  it("has a qualifier, a percent and subjects, beside a <qualifier> or alone", () => {
    const both = parse(
      '<qualifier>standard</qualifier>\n<canary percent=" 0.25 %" subjects="ada, staff,"> dynamic </canary>',
    );
    expect(both.canaries.get("Pricing")).to.eql({
      qualifier: "dynamic",
      percent: 0.25,
      subjects: new Set(["ada", "staff"]),
      line: 4,
    });
    expect(both.entries.get("Pricing").value).to.equal("standard");
    const alone = parse('<canary subjects="ada">dynamic</canary>');
    expect([alone.entries.size, alone.canaries.get("Pricing").percent, alone.warnings]).to.eql([0, 0, []]);
  });

  const percents = ["", "ten", "-1", "100.01", "0.125", "1,5", "1e1", "10%%"];
  for (const [inside, advice] of [
    ...percents.map((percent) => [`<canary percent="${percent}">a</canary>`, "Write a number from 0 to 100"]),
    ["<canary>a</canary>", "has neither percent nor subjects. Write <canary"],
    ['<canary percent="1"/>', "names no qualifier. Write <canary"],
    ['<canary percent="1" subject="ada">a</canary>', 'Did you mean "subjects"?'],
    ['<canary percent="1">a</canary><canary percent="1">b</canary>', "a second <canary>"],
    ['<canery percent="1">a</canery>', 'Did you mean "canary"?'],
  ]) {
    it(`is refused with its line and what to write: ${inside}`, () => {
      const { code, message } = thrown(() => parse(inside));
      expect(code).to.equal("BAD_FILE");
      expect(message).to.contain("qualifiers.xml:3").and.contain(advice);
    });
  }
});

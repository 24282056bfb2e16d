import { expect } from "chai";
import { doubtOf } from "../../../src/errors/doubt.js";
import { failure } from "../failure.js";
import { inTemporaryFolder, snapshotOf, write } from "../folders.js";

function read(written, properties = "verano.expand-env=true") {
  write({ ".env": `N=n\nDB_PASSWORD=hunter2\nX=${written}` });
  const snapshot = snapshotOf(properties);
  return { value: snapshot.table("app").get("X"), warnings: snapshot.allWarnings() };
}

describe("A .env file that was written for Docker Compose", () => {
  inTemporaryFolder();

  it("keeps a # inside a reference, and reads the backslashes before a $, without a warning", () => {
    const cases = {
      "${U:-#fff}": "#fff",
      "${U:-${V:-a#b}#c} # comment": "a#b#c",
      "${N:+#1}${U-#2}": "#1#2",
      '"\\\\$N"': "\\n",
      '"\\\\\\$N"': "\\$N",
      '"\\\\\\\\${N}"': "\\\\n",
      "\\\\$N": "\\\\n",
      '"a\\nb\\d"': "a\nb\\d",
      "'a\\tb'": "a\\tb",
    };
    for (const [written, value] of Object.entries(cases))
      expect(read(written), written).to.eql({ value, warnings: [] });
  });

  it("is cut at any other #, and at every # without expansion, with a warning", () => {
    for (const [{ value, warnings }, expected] of [
      [read("${U:-#f}#g"), "#f"],
      [read("${U:-#fff}", ""), "${U:-"],
    ]) {
      expect([value, warnings.length]).to.eql([expected, 1]);
      expect(warnings[0].message).to.include('.env:3: The value of "X" is cut at a "#"');
    }
  });

  it("keeps other escapes as typed, with a doubt under expansion alone", () => {
    for (const written of ['"a\\"b"', '"a\\\\b"', '"a\\tb"', '"a\\\\nb"', "'a\\'b'"]) {
      const [plain, { value, warnings }] = [read(written, ""), read(written)];
      expect(plain, written).to.eql({ value, warnings: [] });
      expect(warnings.map((warning) => doubtOf(warning).strict)).to.eql([false]);
      expect(warnings[0].message).to.include(".env:3:").and.include("kept as typed");
    }
  });

  it("shows the text of a required variable, but no secret", () => {
    const messageOf = (written) => failure("MISSING_PROPERTY", () => read(written)).message;
    expect(messageOf("${API_TOKEN:?ask the team}")).to.include("ask the team");
    expect(messageOf("${U?required}")).to.include('"required"');
    for (const text of ["not $DB_PASSWORD", "try ${API_TOKEN:-hunter2}", "like pg://app:hunter2@db", "hunter2"]) {
      expect(messageOf(`\${API_TOKEN:?${text}}`)).not.to.include("hunter2");
    }
  });
});

import { expect } from "chai";
import fc from "fast-check";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { QualifiersProps, VeranoError } from "../../src/index.js";
import { seed } from "../support/seed.js";
import { tempFolder, thrown } from "../support/worlds.js";

const word = fc.stringMatching(/^[A-Za-z0-9]{1,6}$/);
const gap = fc.constantFrom("", " ", "\n", "\r\n", "\r", "<!-- é > </classes> -->");
const spelling = fc.constantFrom(
  (text) => text,
  (text) => ` ${text}\n`,
  (text) => `<![CDATA[${text}]]>`,
  (text) => `&#${text.charCodeAt(0)};${text.slice(1)}`,
);
const document = fc.record({
  prolog: fc.constantFrom("", '<?xml version="1.0"?>\n', "<!DOCTYPE classes>", "<!-- <classes/> -->"),
  attribute: fc.constantFrom("", ' xmlns="urn:classes"'),
  entries: fc.uniqueArray(fc.record({ name: word, qualifier: word, gap, spelling }), {
    selector: ({ name }) => name,
    maxLength: 3,
  }),
  encode: fc.constantFrom(
    (text) => Buffer.from(text),
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
    (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  ),
});

function xmlOf({ prolog, attribute, entries }) {
  const body = entries.map(({ name, qualifier, gap, spelling }) => {
    return `${gap}<class name="${name}">${gap}<qualifier>${spelling(qualifier)}</qualifier></class>`;
  });
  return `${prolog}<classes${attribute}>${body.join("")}</classes>`;
}

describe("Any qualifiers.xml, in any Unicode encoding,", () => {
  it("is read when whole, and refused when cut at any byte before the end of its last >", () => {
    const path = join(tempFolder(), "qualifiers.xml");
    const read = (bytes) => {
      writeFileSync(path, bytes);
      const props = new QualifiersProps(path);
      return [...props.keys()].map((name) => [name, props.value(name)]);
    };
    const wholeOrRefused = (parts) => {
      const bytes = parts.encode(xmlOf(parts));
      expect(read(bytes)).to.have.deep.members(parts.entries.map(({ name, qualifier }) => [name, qualifier]));
      for (let end = 0; end < bytes.length; end++) {
        const error = thrown(() => read(bytes.subarray(0, end)));
        expect(error, `cut at ${end}`).to.be.instanceOf(VeranoError).and.include({ code: "BAD_FILE" });
        expect(error.message).to.include("qualifiers.xml");
      }
    };
    fc.assert(fc.property(document, wholeOrRefused), { seed, numRuns: 15, endOnFailure: true });
  }).timeout(120_000);
});

import { expect } from "chai";
import { parseDotenv } from "../../src/files/dotenv-format.js";
import { parseProperties } from "../../src/files/properties-format.js";
import { parseQualifiers } from "../../src/files/qualifiers-format.js";
import { expectFault, expectRefusal } from "./refusal.js";

const utf8 = (text) => Buffer.from(text);
const little = (text) => Buffer.from(text, "utf16le");
const latin = (text) => Buffer.from(text, "latin1");
const xml = (value, head = "") =>
  `${head}<classes>\n<class name="a"><qualifier>${value}</qualifier></class>\n</classes>`;
const declaring = (encoding, value) => xml(value, `<?xml version="1.0" encoding="${encoding}"?>`);

const encodings = {
  "UTF-8": utf8,
  "UTF-8 with a mark": (text) => utf8(`\ufeff${text}`),
  "UTF-16LE": little,
  "UTF-16LE with a mark": (text) => little(`\ufeff${text}`),
  "UTF-16BE": (text) => little(text).swap16(),
  "UTF-16BE with a mark": (text) => little(`\ufeff${text}`).swap16(),
  "Windows-1252": (text) => latin(text.replace("€", "\x80").replace("Ÿ", "\x9f")),
};

describe("The encoding of a file", () => {
  for (const [format, parse, text] of [
    [".properties", parseProperties, "# note\na=é €Ÿ"],
    [".env", parseDotenv, "# note\na=é €Ÿ"],
    ["qualifiers.xml", parseQualifiers, xml("é €Ÿ")],
    ["qualifiers.xml that declares UTF-8", parseQualifiers, declaring("UTF-8", "é €Ÿ")],
    ["qualifiers.xml that declares UTF-16", parseQualifiers, declaring("utf-16", "é €Ÿ")],
  ]) {
    for (const [encoding, encode] of Object.entries(encodings)) {
      it(`may be ${encoding} for ${format}, with any line ends`, () => {
        for (const end of ["\n", "\r\n", "\r"]) {
          for (const last of ["", end]) {
            const { entries, warnings } = parse(encode(text.replaceAll("\n", end) + last), "f");
            expect([...entries]).to.deep.equal([["a", { value: "é €Ÿ", line: 2 }]]);
            expect(warnings).to.deep.equal([]);
          }
        }
      });
    }
  }

  it("is found for unmarked UTF-16 that begins outside ASCII", () => {
    for (const key of ["имя", "名前"]) {
      for (const encode of [encodings["UTF-16LE"], encodings["UTF-16BE"]]) {
        expect(parseProperties(encode(`${key}=😀\n`), "f").entries.get(key).value).to.equal("😀");
      }
    }
  });

  it("counts each CRLF once, wherever it falls in a long file", () => {
    for (const lead of ["", " "]) {
      expect(parseProperties(utf8(`${lead}${"\r\n".repeat(100_000)}a=1`), "f").entries.get("a").line).to.equal(100_001);
    }
  });

  it("leaves the caller's bytes as they were", () => {
    const bytes = new Uint8Array([9, 0, 97, 0, 61, 0, 49]).subarray(1);
    expect(parseProperties(bytes, "f").entries.get("a").value).to.equal("1");
    expect([...bytes]).to.deep.equal([0, 97, 0, 61, 0, 49]);
  });

  it("may be marked twice, where two files were joined", () => {
    expect([...parseProperties(utf8("\ufeffa=1\n\ufeffb=2"), "f").entries.keys()]).to.deep.equal(["a", "b"]);
  });

  for (const [what, parts, wording] of [
    ["UTF-16 was appended to UTF-8", [utf8("a=1\n"), little("b=2\r\n")], /^f:2: .*two encodings/],
    ["UTF-8 was appended to UTF-16", [little("\ufeffa=1\n"), utf8("b=2\n")], /^f:2: .*another encoding/],
    ["UTF-16 is cut within a unit", [little("\ufeffa=1\nb=2").subarray(0, -1)], /^f:2: .*cut short/],
    ["UTF-16 is cut within a pair", [little("\ufeffa=1\nb=\ud83d")], /^f:2: .*cut short/],
    ["marked UTF-8 is none", [utf8("\ufeffa=1\r"), latin("b=é")], /^f:2: .*marked as UTF-8/],
    ["it is UTF-32", [latin("\xff\xfe\0\0a\0\0\0")], /^f:1: UTF-32/],
    ["a crash left only zeros", [Buffer.alloc(64)], /^f:1: .*zero byte/],
    ["a byte belongs to no known encoding", [latin("a=1\nb=\x81")], /^f:2: .*not UTF-8/],
  ]) {
    it(`is refused when ${what}`, () => {
      expectRefusal(() => parseProperties(Buffer.concat(parts), "f"), wording);
    });
  }

  it("gets a warning when UTF-8 and Windows-1252 are mixed", () => {
    const { warnings } = parseProperties(Buffer.concat([latin("a=é\n"), utf8("b=é")]), "f");
    expectFault(warnings[0], /^f:2: .*read as Windows-1252/);
  });

  it("is the one that XML declares", () => {
    const read = (encoding, value) => parseQualifiers(latin(declaring(encoding, value)), "f").entries.get("a").value;
    expect(read("ISO-8859-1", "\xe9")).to.equal("é");
    expect(read("windows-1252", "\x80")).to.equal("€");
    expect(read("ISO-8859-15", "\xa4")).to.equal("€");
    expect(read("Shift_JIS", "\x93\xfa")).to.equal("日");
    expectRefusal(() => read("Shift_JIS", "\x93"), /^f:2: .*not "Shift_JIS"/);
    expectRefusal(() => read("klingon", "x"), /^f:1: .*"klingon" is unknown/);
  });

  it("gets a warning when XML declares Latin-1 and was saved as UTF-8", () => {
    const { entries, warnings } = parseQualifiers(utf8(declaring("ISO-8859-1", "é")), "f");
    expect(entries.get("a").value).to.equal("é");
    expectFault(warnings[0], /^f:1: .*but is UTF-8/);
  });
});

import { fastXmlParser } from "../platform/packages.cjs";
import { decode } from "./encoding.js";
import type { Faults } from "./faults.js";
import { Lines } from "./lines.js";
import { requireParser } from "./parsers.js";
import { screenXml } from "./xml-screening.js";

/** A node as fast-xml-parser gives it under `preserveOrder`: one key names it, and `:@` holds its attributes. */
type Node = Record<string | symbol, unknown>;

/** An element, with character references resolved. */
export interface XmlElement {
  /** The name without its namespace prefix. */
  readonly name: string;
  readonly line: number;
  readonly attributes: ReadonlyMap<string, string>;
  /**
   * The children, including blank text. They are produced on demand, so that nesting is never followed deeper than the
   * caller's format allows.
   */
  content(): XmlContent;
}

interface XmlText {
  readonly text: string;
  /** The line of the first character that is not blank. */
  readonly line: number;
}

export type XmlContent = Iterable<XmlElement | XmlText>;

const DECLARED_ENCODING = /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([\w.:-]+)["']/;
const ENTITIES = new Map(Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" }));
const ATTRIBUTE_PREFIX = "@_";

/** The content of a well-formed document that has only the given elements: its root, and whatever stands beside it. */
export function readXml(bytes: Uint8Array, elements: readonly string[], faults: Faults): XmlContent {
  const { XMLParser } = requireParser("fast-xml-parser", fastXmlParser, faults);
  const declared = DECLARED_ENCODING.exec(String.fromCharCode(...bytes.subarray(0, 256)))?.[1];
  const screened = screenXml(decode(bytes, faults, declared), elements, faults);
  validate(screened, faults);

  // The parser drops text outside the root; inside a wrapper it is kept, and can be refused.
  const source = `<document>${screened}</document>`;
  const parser = new XMLParser({
    preserveOrder: true,
    captureMetaData: true,
    ignoreAttributes: false,
    attributeNamePrefix: ATTRIBUTE_PREFIX,
    cdataPropName: "#cdata",
    parseTagValue: false,
    trimValues: false,
    // The parser would leave an unknown reference in the text, so `resolved` handles references instead.
    processEntities: false,
    // The caller refuses deep nesting itself, with a line number. Without `jPath`, parsing it takes linear time.
    maxNestedTags: Infinity,
    jPath: false,
  });
  let nodes: Node[];
  try {
    nodes = parser.parse(source) as Node[];
  } catch {
    throw faults.error(1, "The file is not well-formed XML. Check its tags and quotes.");
  }
  const position = XMLParser.getMetaDataSymbol() as unknown as symbol;
  const lines = new Lines(source);

  function* contentOf(children: Node[], from: number): XmlContent {
    for (const node of children) {
      const place = node[position] as { startIndex: number; endIndex: number } | undefined;
      if (place !== undefined) {
        yield elementOf(node, place.startIndex);
        from = place.endIndex;
        continue;
      }
      const literal = (node["#cdata"] as Node[] | undefined)?.[0];
      const text = (literal ?? node)["#text"] as string;
      // Text has no position of its own, so its first character is looked up.
      const first = text.trimStart().charAt(0);
      from = Math.max(from, source.indexOf(first, from));
      const line = lines.at(from);
      yield { text: literal ? text : resolved(text, line, faults), line };
    }
  }

  function elementOf(node: Node, start: number): XmlElement {
    const tag = Object.keys(node)[0]!;
    const line = lines.at(start);
    const attributes = new Map<string, string>();
    for (const [name, value] of Object.entries((node[":@"] ?? {}) as Record<string, string>)) {
      if (value.includes("<")) throw faults.error(line, "An attribute has a < in it. Close its quote, or write &lt;");
      attributes.set(name.slice(ATTRIBUTE_PREFIX.length), resolved(value, line, faults));
    }
    const content = (): XmlContent => contentOf(node[tag] as Node[], source.indexOf(">", start) + 1);
    return { name: tag.slice(tag.indexOf(":") + 1), line, attributes, content };
  }

  return elementOf(nodes[0]!, 0).content();
}

/** The parser accepts truncated and mismatched XML. The validator's messages quote the file, so they are reworded. */
function validate(text: string, faults: Faults): void {
  const verdict = fastXmlParser().XMLValidator.validate(text);
  if (verdict === true) return;
  const { code, msg, line } = verdict.err;
  if (msg.startsWith("Unclosed tag") || msg.startsWith("Invalid '[")) {
    const last = new Lines(text).at(text.trimEnd().length);
    throw faults.error(last, "The file ends before every element is closed. Add what is missing.");
  }
  throw faults.error(line, reworded(code, msg));
}

function reworded(code: string, message: string): string {
  const unclosed = /^Expected closing tag '([^']{1,100})' \(opened in line (\d+)/.exec(message);
  if (unclosed) return `This closing tag does not match <${unclosed[1]}> of line ${unclosed[2]}. Close that first.`;
  if (code === "InvalidAttr") return 'An attribute is malformed or repeated. Write each once, as name="value".';
  if (code === "InvalidTag") return "A tag is malformed, or closes nothing. Correct or remove it.";
  if (message.startsWith("char '&'")) return "An & begins no character reference. Write it as &amp;";
  if (message.startsWith("Start tag expected")) return "The file has no root element. Add one, or delete the file.";
  return "There is content outside the root element. Move it inside, or remove it.";
}

function resolved(text: string, line: number, faults: Faults): string {
  return text.replace(/&(?:(#?\w+);)?/g, (_, name: string = "") => {
    const character = ENTITIES.get(name) ?? numbered(name);
    if (character !== undefined) return character;
    throw faults.error(line, "An & begins no known character reference. Write the character itself, or & as &amp;");
  });
}

function numbered(reference: string): string | undefined {
  if (!/^#(?:\d+|x[\da-fA-F]+)$/.test(reference)) return undefined;
  const code = Number(`0${reference.slice(1)}`);
  const allowed = code < 0x20 ? [9, 10, 13].includes(code) : code <= 0x10ffff && (code < 0xd800 || code > 0xdfff);
  return allowed ? String.fromCodePoint(code) : undefined;
}

import { didYouMean } from "../errors/suggestion.js";
import type { VeranoError } from "../errors/verano-error.js";
import { quotedName, type Faults } from "./faults.js";
import { HeapLimit } from "./heap-limit.js";
import { Lines } from "./lines.js";

const OPENING_TAG = /<(?:[^\s<>/:]+:)?([^\s<>/]+)[\s/>]/y;
const CLOSING_TAG = /<\/[^\s<>/]+\s*>/y;

// The parser needs some 30 bytes for a character and several hundred for a node, and quadratic time within a tag.
const CHARACTERS = new HeapLimit(3_000_000, "characters outside comments");
const NODES = new HeapLimit(100_000, "elements, attributes and comments");
const LONGEST_TAG = 2000;
const WHOLE_TAG = /^(?:[^>"']|"[^"]*"|'[^']*')*>/;

/**
 * Refuses the markup that fast-xml-parser would skip, expand, or reject without a line. Gives the text with processing
 * instructions and the DOCTYPE turned into empty comments of as many lines, so that the parser acts on neither.
 */
export function screenXml(text: string, elements: readonly string[], faults: Faults): string {
  const fault = (index: number, message: string): VeranoError => faults.error(new Lines(text).at(index), message);
  const after = (closer: string, from: number, what: string): number => {
    const index = text.indexOf(closer, from);
    if (index < 0) throw fault(from, `${what} is not closed. End it with ${closer}`);
    return index + closer.length;
  };
  let screened = "";
  let copied = 0;
  const omit = (start: number, end: number): number => {
    checkSize(end);
    screened += `${text.slice(copied, start)}<!-- ${text.slice(start, end).replace(/[^\n]+/g, "")} -->`;
    copied = end;
    return end;
  };

  let nodes = 0;
  let commented = 0;
  const checkSize = (index: number): void => {
    if (!NODES.allows(nodes)) throw NODES.error(new Lines(text).at(index), faults);
    if (!CHARACTERS.allows(index - commented)) throw CHARACTERS.error(new Lines(text).at(index), faults);
  };

  let inProlog = true;
  for (let start = text.indexOf("<"), end: number; start >= 0; start = text.indexOf("<", end)) {
    end = start + 1;
    if (text[end] !== "/") nodes++;
    checkSize(start);
    if (text.startsWith("<!--", start)) {
      end = after("-->", start + 4, "A comment");
      commented += end - start;
    } else if (text.startsWith("<![CDATA[", start)) {
      end = after("]]>", start, "A CDATA section");
    } else if (text.startsWith("<?", start)) {
      end = after("?>", start + 2, "A declaration");
      // Without this check, a `?>` further on would close the declaration and hide every element in between.
      if (text.lastIndexOf("<", end - 1) > start) throw fault(start, "A declaration is not closed. End it with ?>");
      omit(start, end);
    } else if (inProlog && text.startsWith("<!DOCTYPE", start)) {
      end = after(">", start, "The DOCTYPE");
      if (text.slice(start, end).includes("[")) {
        const subset = text.slice(start, after("]", start, "The DOCTYPE"));
        const entity = subset.indexOf("<!ENTITY");
        if (entity >= 0) throw entityFault(start + entity);
        end = after(">", start + subset.length, "The DOCTYPE");
      }
      omit(start, end);
    } else if (text.startsWith("<!", start)) {
      if (text.startsWith("<!ENTITY", start)) throw entityFault(start);
      throw fault(start, "This <! begins no comment and no CDATA section. Write a comment as <!-- … -->");
    } else if (text.startsWith("</", start)) {
      CLOSING_TAG.lastIndex = start;
      if (!CLOSING_TAG.test(text)) throw fault(start, "A closing tag is malformed or cut short. Write it as </name>.");
    } else {
      inProlog = false;
      OPENING_TAG.lastIndex = start;
      const name = OPENING_TAG.exec(text)?.[1];
      if (name === undefined) throw fault(start, "A tag is malformed or cut short. Complete it, or write < as &lt;");
      if (!elements.includes(name)) {
        const advice = didYouMean(name, elements) || ` Use only ${elements.map((known) => `<${known}>`).join(", ")}.`;
        throw fault(start, `The element ${quotedName(name)} is unknown.${advice}`);
      }
      const tag = WHOLE_TAG.exec(text.slice(start, start + LONGEST_TAG))?.[0];
      if (tag === undefined && start + LONGEST_TAG < text.length) {
        throw fault(start, "A tag does not end within 2,000 characters, the limit. Close its quotes, or shorten it.");
      }
      nodes += tag?.match(/=\s*["']/g)?.length ?? 0;
    }
  }
  checkSize(text.length);
  return screened + text.slice(copied);

  function entityFault(index: number): VeranoError {
    return fault(index, "Entity declarations are not allowed. Remove this one, and write its text where it is used.");
  }
}

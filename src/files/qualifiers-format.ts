import { Faults, quotedName } from "./faults.js";
import type { ParsedFile } from "./parsed-file.js";
import { readXml, type XmlContent, type XmlElement } from "./xml-document.js";

const ELEMENTS = ["classes", "class", "qualifier"];
const SHAPE = 'Write <classes><class name="…"><qualifier>…</qualifier></class></classes>.';

/** Reads qualifiers.xml: each class name, as written, to its qualifier. `file` is the name to show in messages. */
export function parseQualifiers(bytes: Uint8Array, file: string): ParsedFile {
  const faults = new Faults(file);
  const entries = new Map<string, { value: string; line: number }>();
  let roots = 0;
  for (const root of only("classes", readXml(bytes, ELEMENTS, faults), faults)) {
    roots++;
    if (roots > 1) throw faults.error(root.line, "There is a second <classes>. Put every entry in the first.");
    for (const entry of only("class", root.content(), faults)) {
      const { line } = entry;
      const name = entry.attributes.get("name")?.trim();
      if (!name) throw faults.error(line, 'A <class> has no name. Write <class name="ItemsComponent">.');
      warnOfAttributes(entry, faults, "name");
      const value = qualifierOf(entry, name, faults);
      const earlier = entries.get(name);
      if (earlier === undefined) entries.set(name, { value, line });
      else if (earlier.value !== value) {
        throw faults.error(line, `The entry for ${quotedName(name)} disagrees with line ${earlier.line}. Keep one.`);
      }
    }
  }
  return { entries, warnings: faults.warnings() };
}

function qualifierOf(entry: XmlElement, name: string, faults: Faults): string {
  let found: string | undefined;
  for (const element of only("qualifier", entry.content(), faults)) {
    warnOfAttributes(element, faults);
    const value = textOf(element, faults);
    if (value === "") {
      throw faults.error(
        element.line,
        `The qualifier of ${quotedName(name)} is empty. Fill it in, or remove the entry.`,
      );
    }
    if (found !== undefined && found !== value) {
      throw faults.error(element.line, `The entry for ${quotedName(name)} has two qualifiers that disagree. Keep one.`);
    }
    found = value;
  }
  if (found !== undefined) return found;
  throw faults.error(entry.line, `The entry for ${quotedName(name)} has no <qualifier>. Add one, or remove the entry.`);
}

function textOf(element: XmlElement, faults: Faults): string {
  let text = "";
  for (const part of element.content()) {
    if (!("text" in part)) throw faults.error(part.line, `A <${part.name}> does not belong here. ${SHAPE}`);
    text += part.text;
  }
  return text.trim();
}

/** The elements of that name; anything else but blanks is refused. */
function* only(name: string, content: XmlContent, faults: Faults): Iterable<XmlElement> {
  for (const part of content) {
    if ("text" in part) {
      if (part.text.trim() !== "") throw faults.error(part.line, `There is text outside a <qualifier>. ${SHAPE}`);
    } else if (part.name === name) yield part;
    else throw faults.error(part.line, `A <${part.name}> stands where a <${name}> belongs. ${SHAPE}`);
  }
}

/**
 * Warns of unknown attributes, since one such as `profile="prod"` looks like a condition but has no effect. Attributes
 * with an XML namespace belong to other tools, and are left alone.
 */
function warnOfAttributes(element: XmlElement, faults: Faults, known?: string): void {
  for (const name of element.attributes.keys()) {
    if (name === known || name === "xmlns" || name.includes(":")) continue;
    faults.warn(element.line, `The attribute ${quotedName(name)} of <${element.name}> has no effect. Remove it.`);
  }
}

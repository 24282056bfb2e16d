import { didYouMean } from "../errors/suggestion.js";
import { canaryRule, type CanaryRule } from "./canary-rule.js";
import { Faults, quotedName } from "./faults.js";
import type { ParsedFile } from "./parsed-file.js";
import { readXml, type XmlContent, type XmlElement } from "./xml-document.js";

const ELEMENTS = ["classes", "class", "qualifier", "canary"];
const CANARY_ATTRIBUTES = ["percent", "subjects"];
const SHAPE = 'Write <classes><class name="…"><qualifier>…</qualifier></class></classes>.';

/** Reads qualifiers.xml: each class name, as written, to its qualifier and its canary. `file` is the name to show in messages. */
export function parseQualifiers(bytes: Uint8Array, file: string): ParsedFile {
  const faults = new Faults(file);
  const entries = new Map<string, { value: string; line: number }>();
  const canaries = new Map<string, CanaryRule & { line: number }>();
  let roots = 0;
  for (const root of only(["classes"], readXml(bytes, ELEMENTS, faults), faults)) {
    roots++;
    if (roots > 1) throw faults.error(root.line, "There is a second <classes>. Put every entry in the first.");
    for (const entry of only(["class"], root.content(), faults)) {
      const { line } = entry;
      const name = entry.attributes.get("name")?.trim();
      if (!name) throw faults.error(line, 'A <class> has no name. Write <class name="ItemsComponent">.');
      warnOfAttributes(entry, faults, "name");
      const children = [...only(["qualifier", "canary"], entry.content(), faults)];
      if (children.length === 0)
        throw faults.error(line, `The entry for ${quotedName(name)} has no <qualifier>. Add one, or remove the entry.`);
      for (const element of children.filter((child) => child.name === "canary")) {
        const first = canaries.get(name)?.line;
        if (first !== undefined)
          throw faults.error(
            element.line,
            `${quotedName(name)} has a second <canary>, after that of line ${first}. Keep one.`,
          );
        canaries.set(name, { ...canaryOf(element, name, faults), line: element.line });
      }
      const value = qualifierOf(
        children.filter((child) => child.name === "qualifier"),
        name,
        faults,
      );
      if (value === undefined) continue;
      const earlier = entries.get(name);
      if (earlier === undefined) entries.set(name, { value, line });
      else if (earlier.value !== value) {
        throw faults.error(line, `The entry for ${quotedName(name)} disagrees with line ${earlier.line}. Keep one.`);
      }
    }
  }
  return { entries, canaries, warnings: faults.warnings() };
}

function canaryOf(element: XmlElement, name: string, faults: Faults): CanaryRule {
  const refuse = (problem: string): Error => faults.error(element.line, `The canary of ${quotedName(name)} ${problem}`);
  // Ignoring a misspelt attribute would give the canary to other users than were meant.
  const [unknown] = unknownAttributes(element, CANARY_ATTRIBUTES);
  if (unknown !== undefined)
    throw refuse(
      `has the attribute ${quotedName(unknown)}.${didYouMean(unknown, CANARY_ATTRIBUTES)} Write only percent and subjects.`,
    );
  const subjects = element.attributes
    .get("subjects")
    ?.split(",")
    .map((subject) => subject.trim());
  return canaryRule(textOf(element, faults), element.attributes.get("percent"), subjects?.filter(Boolean), refuse);
}

function qualifierOf(elements: readonly XmlElement[], name: string, faults: Faults): string | undefined {
  let found: string | undefined;
  for (const element of elements) {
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
  return found;
}

function textOf(element: XmlElement, faults: Faults): string {
  let text = "";
  for (const part of element.content()) {
    if (!("text" in part)) throw faults.error(part.line, `A <${part.name}> does not belong here. ${SHAPE}`);
    text += part.text;
  }
  return text.trim();
}

/** The elements of those names; anything else but blanks is refused. */
function* only(names: readonly string[], content: XmlContent, faults: Faults): Iterable<XmlElement> {
  for (const part of content) {
    if ("text" in part) {
      if (part.text.trim() !== "") throw faults.error(part.line, `There is text outside a <qualifier>. ${SHAPE}`);
    } else if (names.includes(part.name)) yield part;
    else throw faults.error(part.line, `A <${part.name}> stands where a <${names[0]}> belongs. ${SHAPE}`);
  }
}

/**
 * Warns of unknown attributes, since one such as `profile="prod"` looks like a condition but has no effect.
 */
function warnOfAttributes(element: XmlElement, faults: Faults, ...known: readonly string[]): void {
  for (const name of unknownAttributes(element, known))
    faults.warn(element.line, `The attribute ${quotedName(name)} of <${element.name}> has no effect. Remove it.`);
}

/** Attributes with an XML namespace belong to other tools, and are left alone. */
function unknownAttributes(element: XmlElement, known: readonly string[]): string[] {
  return [...element.attributes.keys()].filter(
    (name) => !known.includes(name) && name !== "xmlns" && !name.includes(":"),
  );
}

import type { CST, Document, ErrorCode, ParsedNode } from "yaml";
import { yaml as loadYaml } from "../platform/packages.cjs";
import type { Faults } from "./faults.js";
import type { Lines } from "./lines.js";
import { requireParser } from "./parsers.js";
import { DEEPEST, TOKENS, TOO_DEEP } from "./tree-entries.js";

/** A key whose colon is followed by a blank that YAML takes for a letter, as text copied from a web page has. */
export const ODD_BLANK = /^[^:#\n]*:[\u00a0\u2000-\u200a\u202f\u3000]/;
export const NO_BREAK_SPACE =
  "A colon is followed by a no-break space or another unusual space, so it does not end a key. Type an ordinary space.";

const QUOTE = "Put a value in quotes if it has such a character.";
const INDENT = "Start the keys of one map in the same column, and close each bracket and quote.";

/** The library's own messages may quote the text, which may be a password. */
const CAUSES: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: "A backslash in double quotes begins no known escape. Double it, or use forward slashes.",
  BAD_INDENT: `The indentation is wrong, or a bracket above is not closed. ${INDENT}`,
  BAD_SCALAR_START: `A value begins with a reserved character, such as @, % or a backtick. ${QUOTE}`,
  BLOCK_AS_IMPLICIT_KEY: `A value has ": " in it, or the next line is indented too far. ${QUOTE}`,
  BLOCK_IN_FLOW: 'A comma is missing, or a value in brackets has ": " or "- " in it. Add the comma, or quotes.',
  MISSING_CHAR: "A closing quote or bracket, a comma, a colon or a space is missing here or above. Add it.",
  MULTILINE_IMPLICIT_KEY: 'A key has no ": " after it on its line. Write "key: value", with the space.',
  TAB_AS_INDENT: "The line is indented with a tab, which YAML forbids. Indent with spaces.",
};

/** The roots of a text's documents, in which every scalar is text. Stops at the first fault. */
export function documentsOf(text: string, lines: Lines, faults: Faults): (ParsedNode | null)[] {
  const yaml = requireParser("yaml", loadYaml, faults);
  let first: Error | undefined;
  const fail = (offset: number, cause: string): never => {
    first ??= faults.error(lines.at(Math.min(offset, text.trimEnd().length)), cause);
    throw first;
  };
  const malformed = (offset: number, code: ErrorCode): never => {
    const hasOddBlank = ODD_BLANK.test(text.slice(text.lastIndexOf("\n", offset - 1) + 1));
    return fail(
      offset,
      hasOddBlank ? NO_BREAK_SPACE : (CAUSES[code] ?? `The syntax is wrong here (${code}). ${INDENT}`),
    );
  };

  // The library's check for repeated keys takes quadratic time, so they are found when the tree is flattened.
  const composer = new yaml.Composer({ schema: "failsafe", resolveKnownTags: false, merge: false, uniqueKeys: false });
  // The library would go on and keep an Error for each fault, which a file in another format has on every line.
  Object.assign(composer, {
    onError(at: number | number[] | { offset: number }, code: ErrorCode, _: string, warning?: boolean): void {
      if (!warning) malformed(typeof at === "number" ? at : Array.isArray(at) ? at[0]! : at.offset, code);
    },
  });

  function* tokens(): Generator<CST.Token> {
    const parser = new yaml.Parser();
    for (const lexeme of lexemesOf(text, lines, faults)) {
      yield* parser.next(lexeme);
      // The stack also holds the document and a scalar. The library recurses, so it must not see a deeper tree.
      if (parser.stack.length > DEEPEST + 2) fail(parser.offset, TOO_DEEP);
    }
    yield* parser.end();
  }

  const roots: (ParsedNode | null)[] = [];
  const keep = (documents: Iterable<Document.Parsed>): void => {
    for (const { errors, contents } of documents) {
      for (const { pos, code } of errors) malformed(pos[0], code);
      roots.push(contents);
    }
  };
  for (const token of tokens()) {
    keep(composer.next(token));
    if (token.type === "error") malformed(token.offset, "UNEXPECTED_TOKEN");
  }
  keep(composer.end(true, text.length));
  return roots;
}

/** Splitting is quick and takes little memory, so a text that is too large is refused before it is parsed. */
function lexemesOf(text: string, lines: Lines, faults: Faults): string[] {
  const yaml = loadYaml();
  const marks = [yaml.CST.DOCUMENT, yaml.CST.FLOW_END, yaml.CST.SCALAR];
  const lexemes: string[] = [];
  let tokens = 0;
  let offset = 0;
  let indicators = 0;
  for (const lexeme of new yaml.Lexer().lex(text)) {
    // In `- - - x` each sign opens a level, and the lexer of older versions recurses for each.
    if (lexeme === "-" || lexeme === "?" || lexeme === ":") indicators++;
    else if (!lexeme.startsWith(" ") && !lexeme.startsWith("\t")) indicators = 0;
    if (indicators > 2 * DEEPEST) throw faults.error(lines.at(offset), TOO_DEEP);
    lexemes.push(lexeme);
    if (marks.includes(lexeme)) continue;
    tokens += Math.ceil(lexeme.length / 8);
    if (!TOKENS.allows(tokens)) throw TOKENS.error(lines.at(offset), faults);
    offset += lexeme.length;
  }
  return lexemes;
}

export function kindOf(node: unknown): "map" | "list" | "alias" | "scalar" {
  const yaml = loadYaml();
  return yaml.isMap(node) ? "map" : yaml.isSeq(node) ? "list" : yaml.isAlias(node) ? "alias" : "scalar";
}

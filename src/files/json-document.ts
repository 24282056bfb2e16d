import type { Faults } from "./faults.js";
import { Lines } from "./lines.js";
import { checkKeyLength, DEEPEST, repeatedKey, TOKENS, TOO_DEEP } from "./tree-entries.js";

const NOT_JSON =
  "This is not JSON. Put keys and texts in double quotes, put commas between entries, and remove comments.";
const UNCLOSED = "A closing bracket is missing here or above. Add it.";
const BLANKS = /[ \t\n]*/y;
const WORD = /(?:true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?)(?![\w.+-])/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;
const UNESCAPED = /[ !#-[\]-\uffff]*/y;

/** What may stand where the grammar allows something else, and what to say of it. */
const CAUSES: readonly (readonly [RegExp, string])[] = [
  [/^$/, UNCLOSED],
  [/^[-+]?(?:NaN|Infinity)\b/, "JSON has no NaN or Infinity. Write a number or null, or put the word in quotes."],
  [/^[-+.]?\d/, "JSON allows no such number here. Check for a leading zero or plus, or put it in double quotes."],
  [/^\s/, "There is a no-break space or another unusual space here. Replace it with an ordinary one."],
];

/** A value and its line, which for a member of a map is that of its name. A number or a boolean is text, as typed. */
export interface JsonNode {
  readonly line: number;
  readonly value: string | null | JsonNode[] | Map<string, JsonNode>;
}

/** Reads the grammar of `JSON.parse`, which itself tells neither lines nor how a number was typed. */
export class JsonReader {
  private readonly lines: Lines;
  private position = 0;
  private tokens = 0;

  constructor(
    private readonly text: string,
    private readonly faults: Faults,
  ) {
    this.lines = new Lines(text);
  }

  /** A text of nothing but blanks is read as `null`. */
  read(): JsonNode {
    if (this.peek() === "") return { line: 1, value: null };
    const root = { line: this.line(), value: this.value(1) };
    if (this.peek() !== "")
      this.fail("There is more text after the end of the JSON. Remove it, or check the brackets.");
    return root;
  }

  private value(depth: number): JsonNode["value"] {
    const first = this.peek();
    if (first === '"') return this.string();
    if (first === "{" || first === "[") {
      if (depth > DEEPEST) this.fail(TOO_DEEP);
      return first === "{" ? this.map(depth) : this.list(depth);
    }
    const end = this.endOf(WORD, this.position) ?? this.unexpected(NOT_JSON);
    const word = this.take(end - this.position);
    return word === "null" ? null : word;
  }

  private map(depth: number): Map<string, JsonNode> {
    const members = new Map<string, JsonNode>();
    this.each("}", () => {
      if (this.peek() !== '"') this.unexpected(NOT_JSON);
      const line = this.line();
      const name = this.string();
      checkKeyLength(name, line, this.faults);
      if (this.peek() !== ":") this.unexpected("A key has no value. Add a colon and one.");
      this.take(1);
      const earlier = members.get(name);
      if (earlier) doubtRepeat(name, earlier.line, line, this.faults);
      members.set(name, { line, value: this.value(depth + 1) });
    });
    return members;
  }

  private list(depth: number): JsonNode[] {
    const items: JsonNode[] = [];
    this.each("]", () => items.push({ line: this.line(), value: this.value(depth + 1) }));
    return items;
  }

  /** Reads from an opening bracket to the closing one. */
  private each(closing: string, readOne: () => void): void {
    this.take(1);
    for (let first = true; this.peek() !== closing; first = false) {
      if (!first) {
        if (this.peek() !== ",") this.unexpected("This is not JSON: a comma or a closing bracket should be here.");
        this.take(1);
        if (this.peek() === closing) this.fail("JSON allows no comma before a closing bracket. Remove it.");
      }
      readOne();
    }
    this.take(1);
  }

  private string(): string {
    let end = this.endOf(UNESCAPED, this.position + 1)!;
    while (this.text[end] === "\\") {
      const after =
        this.endOf(ESCAPE, end) ??
        this.fail("A backslash in double quotes begins no escape of JSON. Double it, or use forward slashes.");
      end = this.endOf(UNESCAPED, after)!;
    }
    if (this.text[end] !== '"') {
      this.fail(
        "A closing quote is missing, or a text has a raw line end, tab or control character. Write \\n or \\t.",
      );
    }
    return JSON.parse(this.take(end + 1 - this.position)) as string;
  }

  /** Skips blanks, and gives the next character, or the empty text at the end. */
  private peek(): string {
    this.position = this.endOf(BLANKS, this.position)!;
    return this.text.charAt(this.position);
  }

  private take(length: number): string {
    this.tokens += Math.ceil(length / 8);
    if (!TOKENS.allows(this.tokens)) throw TOKENS.error(this.line(), this.faults);
    this.position += length;
    return this.text.slice(this.position - length, this.position);
  }

  private endOf(pattern: RegExp, from: number): number | undefined {
    pattern.lastIndex = from;
    return pattern.test(this.text) ? pattern.lastIndex : undefined;
  }

  private line(): number {
    return this.lines.at(this.peek() === "" ? this.text.trimEnd().length : this.position);
  }

  private unexpected(otherwise: string): never {
    const next = this.text.slice(this.position, this.position + 12);
    return this.fail(
      CAUSES.find(([pattern]) => pattern.test(next))?.[1] ?? (/^[/#]/.test(next) ? NOT_JSON : otherwise),
    );
  }

  private fail(cause: string): never {
    throw this.faults.error(this.line(), cause);
  }
}

export function doubtRepeat(key: string, earlier: number, line: number, faults: Faults): void {
  faults.doubt(line, `repeated ${key}`, `${repeatedKey(key, earlier)} The later one is used.`);
}

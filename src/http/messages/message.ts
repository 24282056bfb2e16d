import { Payload } from "../content/payload.js";
import { charsetOf, decoded, decodedJson } from "../content/text.js";
import { parsedXml } from "../content/xml.js";
import { HttpError, badRequest, type Where } from "../http-error.js";
import { headersOf, type MessageFields } from "../parts/message-fields.js";
import { fieldsOf, Part } from "../parts/part.js";
import { textOf } from "../parts/values.js";

/** Reads the method, address and status that errors about this message show. */
export let whereOf: (message: Message) => Where;

/** What requests and responses share: headers, and a body that can be read any number of times. */
export abstract class Message extends Part {
  readonly #where: Where;
  readonly #payload: Payload;

  constructor(fields: MessageFields, where: Where) {
    super(fields);
    this.#where = where;
    this.#payload = fields.body?.payload ?? new Payload(new Uint8Array());
    if (fields.body?.utf8 && !/^utf-?8$/i.test(this.#charset() ?? "utf-8")) {
      throw badRequest(
        "Text is sent as UTF-8, but the Content-Type declares another charset. Give the body as bytes in that charset.",
        where,
      );
    }
  }

  static {
    whereOf = (message) => message.#where;
  }

  /**
   * Every value of a header, whatever the case of its name. `fetch` joins repeated ones with commas, except Set-Cookie.
   */
  headers(name: string): string[] {
    const wanted = textOf(name, "A header's name").toLowerCase();
    return headersOf(fieldsOf(this)).flatMap(([key, value]) => (key === wanted ? [value] : []));
  }

  /** The first value of a header, if there is one. */
  header(name: string): string | undefined {
    return this.headers(name)[0];
  }

  /** A copy of the body; empty if there is none. */
  async bytes(): Promise<Uint8Array> {
    return (await this.#payload.bytes(this.#where)).slice();
  }

  /** The body, decoded by its byte-order mark, else by the declared charset, else as UTF-8. */
  async text(): Promise<string> {
    return decoded(await this.#payload.bytes(this.#where), this.#charset(), this.#where);
  }

  /** The body as JSON, whatever its Content-Type; its charset counts only if it is not UTF-8. An empty body is not JSON. */
  async json(): Promise<unknown> {
    const text = decodedJson(await this.#payload.bytes(this.#where), this.#charset(), this.#where);
    try {
      return JSON.parse(text);
    } catch (error) {
      const message = text
        ? "The body is not valid JSON. Read it with text() to see what came."
        : "The body is empty, so it is not JSON.";
      throw new HttpError("BAD_JSON", message, this.#where, error);
    }
  }

  /**
   * The body as a plain object: values are strings, an attribute is `@_name`, and a repeated element is an array. An
   * element's text is joined, CDATA included, and trimmed; beside attributes or children it is under `#text`. An element
   * named `__proto__` is `BAD_XML`, and one named `toString`, `valueOf` or `hasOwnProperty` gets `__` in front.
   */
  async xml(): Promise<Record<string, unknown>> {
    return parsedXml(await this.#payload.bytes(this.#where), this.#charset(), this.#where);
  }

  /**
   * The body as it arrives, of any size. A body that is still streaming can be taken once; one that is already in
   * memory can be taken again.
   */
  stream(): ReadableStream<Uint8Array> {
    return this.#payload.stream(this.#where);
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    const { method, address, status } = this.#where;
    return `${this.constructor.name} { ${[status, method, address].filter(Boolean).join(" ")} }`;
  }

  #charset(): string | undefined {
    return charsetOf(this.header("content-type"));
  }
}

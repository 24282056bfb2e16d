import { Payload } from "../content/payload.js";
import type { Where } from "../http-error.js";

export type Pair = readonly [name: string, value: string];

export interface Content {
  readonly payload: Payload;
  /** The Content-Type, unless a header gives one. */
  readonly type?: string | undefined;
  readonly form?: readonly Pair[];
  /** The form follows another kind of body in its group, so it adds to no form before that group. */
  readonly fresh?: boolean;
  /** The bytes are text that was encoded here, and that only UTF-8 reads back. */
  readonly utf8?: boolean;
  /** `fetch` has undone the Content-Encoding, so the headers no longer describe the bytes. */
  readonly fetched?: boolean;
}

/** What parts say of a message. The pieces of the URL are already escaped, and header names are in lower case. */
export interface Facts {
  readonly method?: string;
  readonly scheme?: string;
  readonly host?: string;
  /** Empty for the scheme's default. */
  readonly port?: string;
  readonly path?: string;
  readonly query?: string;
  readonly fragment?: string;
  readonly headers?: readonly Pair[];
  readonly body?: Content;
  /** The request that a response answers. */
  readonly answers?: Where;
}

const REPLACING = new Set(["authorization", "content-type"]);

/** The later fact wins, but query parameters, form parameters and most headers add up. */
export function merged(all: readonly Facts[]): Facts {
  const facts: { -readonly [Name in keyof Facts]: Facts[Name] } = {};
  const query: string[] = [];
  let headers: Pair[] = [];
  let form: Pair[] = [];
  let fresh = false;
  for (const next of all) {
    Object.assign(facts, next);
    if (next.query) query.push(next.query);
    if (next.body && (!next.body.form || next.body.fresh)) {
      form = [];
      fresh = true;
    }
    for (const pair of next.body?.form ?? []) form.push(pair);
    for (const header of next.headers ?? []) {
      if (REPLACING.has(header[0])) headers = headers.filter(([name]) => name !== header[0]);
      headers.push(header);
    }
  }
  if (facts.body?.form) facts.body = { ...formOf(form), fresh };
  return { ...facts, query: query.join("&"), headers };
}

export function formOf(form: readonly Pair[]): Content {
  const text = new URLSearchParams(form.map(([name, value]): [string, string] => [name, value])).toString();
  return { payload: new Payload(new TextEncoder().encode(text)), type: "application/x-www-form-urlencoded", form };
}

/** The headers, with the body's own type where none of them gives one. */
export function headersOf({ headers = [], body }: Facts): readonly Pair[] {
  if (body?.type === undefined || headers.some(([name]) => name === "content-type")) return headers;
  return [...headers, ["content-type", body.type]];
}

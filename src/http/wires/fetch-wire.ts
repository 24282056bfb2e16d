import { MAX_BODY_BYTES } from "../content/chunk-reader.js";
import { Payload } from "../content/payload.js";
import { badRequest } from "../http-error.js";
import { whereOf } from "../messages/message.js";
import { checkRequest, type Request } from "../messages/request.js";
import { Response } from "../messages/response.js";
import { FIELD_TEXT } from "../parts/headers.js";
import { Part } from "../parts/part.js";
import { Exchange } from "./exchange.js";
import { fetchInit } from "./fetch-init.js";
import type { HttpWire, SendOptions } from "./http-wire.js";

/** The limits of a `FetchWire`; `Infinity` lifts either. */
export interface FetchWireOptions {
  /**
   * Bounds the wait for the headers, and then a whole read such as `text()`. For a stream, it bounds the wait for each
   * chunk. 30,000 by default.
   */
  readonly timeoutMs?: number | undefined;
  /** The most that `text()`, `json()`, `xml()` and `bytes()` accept, after decompression. 64 MiB by default. */
  readonly maxBodyBytes?: number | undefined;
  /** Sends in place of the global `fetch`. */
  readonly fetch?: ((url: string, init: RequestInit) => Promise<globalThis.Response>) | undefined;
}

const LONGEST_TIMER = 2 ** 31 - 1;

// The limits of `fetch` in Node 20.20 (undici 6.24), beyond those in docs/http.md. They were observed on loopback.
// - BAD_REQUEST: the methods CONNECT, TRACE and TRACK; a body on GET or HEAD; a port on the Fetch standard's list of bad
//   ports, such as 25, 6000 and 10080.
// - Refused headers: Expect, Keep-Alive, Transfer-Encoding, Upgrade; a Connection other than close or keep-alive; a Host
//   or Content-Length that differs from the real one; a value that is not Latin-1.
// - Accept, Accept-Encoding, Accept-Language and User-Agent can be replaced but not removed. Sec-Fetch-Mode is always cors.
// - Repeated headers are sent and received as one value, joined by commas (Cookie by semicolons), except Set-Cookie.
// - The segments `.` and `..` of a URL are resolved before sending, also when written `%2e`.
// - At most 20 redirects are followed, and none to a URL with credentials. A 301, 302 or 303 turns a POST into a GET. A
//   307 or 308 repeats the body, also to another origin, where Proxy-Authorization is dropped.
// - After decompression, Content-Length and Content-Encoding still describe the compressed bytes.
// - A 407, or headers past 16 KiB (`--max-http-header-size`), give CONNECTION and no response.

/**
 * Sends with `fetch`, following redirects. It resolves at the headers, whatever the status; the body is read on demand.
 */
export class FetchWire implements HttpWire {
  readonly #timeoutMs: number;
  readonly #maxBodyBytes: number;
  readonly #fetch: FetchWireOptions["fetch"];

  constructor(options: FetchWireOptions = {}) {
    const advice =
      "FetchWire takes an object of timeoutMs, maxBodyBytes and fetch. An address goes in the request, or in Refined.";
    if (typeof options !== "object" || options === null || options instanceof Part || options instanceof URL)
      throw badRequest(advice);
    const { timeoutMs = 30_000, maxBodyBytes = MAX_BODY_BYTES, fetch, ...rest } = options;
    const [unknown] = Object.keys(rest);
    if (unknown !== undefined) throw badRequest(`There is no option ${unknown}. ${advice}`);
    if (typeof timeoutMs !== "number" || !(timeoutMs > 0))
      throw badRequest("timeoutMs must be a number above 0, or Infinity for no limit.");
    if (typeof maxBodyBytes !== "number" || !(maxBodyBytes >= 0))
      throw badRequest("maxBodyBytes must be a number from 0, or Infinity.");
    if (fetch !== undefined && typeof fetch !== "function")
      throw badRequest("The option fetch must be a function like the global fetch.");
    this.#timeoutMs = timeoutMs > LONGEST_TIMER ? Infinity : timeoutMs;
    this.#maxBodyBytes = maxBodyBytes;
    this.#fetch = fetch;
  }

  async response(request: Request, options?: SendOptions): Promise<Response> {
    checkRequest(request);
    const inReplyTo = whereOf(request);
    const signal = options?.signal ?? undefined;
    if (options instanceof AbortSignal || (signal !== undefined && !(signal instanceof AbortSignal))) {
      throw badRequest("Give an AbortSignal as { signal }.", inReplyTo);
    }
    const exchange = new Exchange(inReplyTo, this.#timeoutMs, signal);
    const send = this.#fetch ?? fetch;
    const reply = await exchange.within(async () => send(request.url, await fetchInit(request, exchange)));
    const payload = new Payload(reply.body ? exchange.downloading(reply, this.#maxBodyBytes) : new Uint8Array());
    // Iteration gives each Set-Cookie apart, as getSetCookie() does, and any other repeated header joined with commas.
    const content = new Part({ inReplyTo, headers: [...reply.headers], body: { payload, fetched: true } });
    return new Response(reply.status, sanitizedReason(reply.statusText), content);
  }
}

/** Replaces the characters that `Response` refuses in a reason, so that an odd phrase does not fail the request. */
function sanitizedReason(reason: string): string {
  return [...reason].map((character) => (FIELD_TEXT.test(character) ? character : "?")).join("");
}

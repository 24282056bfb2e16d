import { aborted } from "../http-error.js";
import { whereOf } from "../messages/message.js";
import { checkRequest, type Request } from "../messages/request.js";
import { responseTo, Response, type ReasonAndParts } from "../messages/response.js";
import type { HttpWire, SendOptions } from "../wires/http-wire.js";

type Answer = (request: Request) => Response | Promise<Response>;

/**
 * A wire that sends nothing. It answers 200 with no body, or with the given response, or with what a function makes of
 * the request.
 */
export class FkWire implements HttpWire {
  readonly #answer: Answer;

  constructor(answer?: Answer);
  constructor(status: number, ...rest: ReasonAndParts);
  constructor(first: number | Answer = 200, ...rest: ReasonAndParts) {
    if (typeof first === "function") {
      this.#answer = first;
    } else {
      const response = new Response(first, ...rest);
      this.#answer = () => response;
    }
  }

  async response(request: Request, options?: SendOptions): Promise<Response> {
    checkRequest(request);
    const signal = options?.signal;
    if (signal?.aborted) throw aborted(signal, whereOf(request));
    let interrupt = (): void => {};
    const interrupted = new Promise<never>((_, reject) => {
      if (!signal) return;
      interrupt = () => reject(aborted(signal, whereOf(request)));
      signal.addEventListener("abort", interrupt);
    });
    try {
      return responseTo(request, await Promise.race([interrupted, (async () => this.#answer(request))()]));
    } finally {
      signal?.removeEventListener("abort", interrupt);
    }
  }
}

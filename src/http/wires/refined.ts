import { checkRequest, Request } from "../messages/request.js";
import type { Response } from "../messages/response.js";
import { Joined, type Part } from "../parts/part.js";
import { wireOf, type HttpWire, type SendOptions } from "./http-wire.js";

/** Adds parts to every request. They come before the request's own, which therefore win. */
export class Refined implements HttpWire {
  readonly #wire: HttpWire;
  readonly #parts: Part;

  constructor(wire: HttpWire, ...parts: Part[]) {
    this.#wire = wireOf(wire, "The first argument of Refined");
    this.#parts = new Joined(...parts);
  }

  async response(request: Request, options?: SendOptions): Promise<Response> {
    checkRequest(request);
    return this.#wire.response(new Request(this.#parts, request), options);
  }
}

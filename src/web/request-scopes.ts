import { AsyncResource } from "node:async_hooks";
import type { EventEmitter } from "node:events";
import type { Socket } from "node:net";
import { Given } from "../components/given.js";
import { registryOf } from "../components/registry.js";
import type { AppContext, GivenValue } from "../contracts/app-context.js";
import type { Scope } from "../graph/model.js";
import type { Parts } from "../graph/parts.js";
import { checkOptions } from "../props/option-rules.js";
import { type RawResponse, whenEnded } from "./response-end.js";

/** How the scope of each request begins. */
export interface RequestScopeOptions<Request> {
  /** The values of scoped components for this request. */
  readonly given?: ((request: Request) => readonly GivenValue[]) | undefined;
}

const SCOPE = Symbol("verano.requestScope");

/** What the requests of HTTP/1 and HTTP/2 have in common. */
export interface RawRequest extends EventEmitter {
  readonly socket: Socket;
  /** @internal Set by the first middleware, for those after it. */
  [SCOPE]?: Scope | undefined;
}

/** Gives each request of one server its scope. */
export class RequestScopes<Request> {
  readonly #parts: Parts;
  readonly #given: RequestScopeOptions<Request>["given"];

  constructor(context: AppContext, options: RequestScopeOptions<Request>, caller: string) {
    this.#parts = registryOf(context, caller).graph.parts;
    checkOptions(caller, options, { given: ["a function, such as (request) => [new Given(…)]", (value) => typeof value === "function"] });
    this.#given = options.given;
  }

  enter(request: Request, raw: RawRequest, response: RawResponse, next: (error?: Error) => unknown): void {
    const { ambient, scopes, settings } = this.#parts;
    let scope: Scope;
    try {
      // A socket may still carry the scope of an earlier request, or the one in which the server began to listen. Only
      // a scope of this very request, from a middleware further up, is a parent.
      const around = raw[SCOPE] !== undefined && raw[SCOPE] === ambient.place()?.scope ? raw[SCOPE] : undefined;
      scope = scopes.open("request", this.#given && Given.forScope(this.#given(request)), around);
    } catch (error) {
      next(error as Error);
      return;
    }
    raw[SCOPE] = scope;
    whenEnded(response, raw.socket, settings, () => void scopes.end(scope));
    ambient.storage.run(scope, () => {
      const resource = new AsyncResource("VeranoRequest");
      emitWithin(resource, raw);
      emitWithin(resource, response);
      next();
    });
  }
}

/** A stream's events come from the socket, outside the scope. A body parser goes on from one, so they are brought in. */
function emitWithin(resource: AsyncResource, emitter: EventEmitter): void {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- It is called on the emitter.
  const { emit } = emitter;
  emitter.emit = (...args) => resource.runInAsyncScope(emit, emitter, ...args);
}

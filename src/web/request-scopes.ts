import { Given } from "../components/given.js";
import { type Registry, registryOf } from "../components/registry.js";
import { LONGEST_WAIT, WAIT } from "../context/options.js";
import type { AppContext, GivenValue } from "../contracts/app-context.js";
import { checkOptions } from "../errors/option-rules.js";
import type { Scope } from "../graph/types.js";
import { endsOf, join, watchEnd } from "./exchange.js";
import type { RawRequest, RawResponse } from "./raw-messages.js";
import { ResponseEnd } from "./response-end.js";

/** How the scope of each request begins. */
export interface RequestScopeOptions<Request> {
  /** The values of scoped components for this request. */
  readonly given?: ((request: Request) => readonly GivenValue[]) | undefined;
  /** How long the scope waits, after the client has hung up, for the handler to end the response. Default: `drainMs`. */
  readonly hangUpMs?: number | undefined;
}

/** Gives each request of one server its scope. */
export class RequestScopes<Request> {
  readonly #registry: Registry;
  readonly #given: RequestScopeOptions<Request>["given"];
  readonly #hangUpMs: number;
  readonly #watchesEnd: boolean;

  /** Without `watchesEnd`, the caller must call `watchEnd` before a response whose `end` was replaced is ended. */
  constructor(context: AppContext, options: RequestScopeOptions<Request>, caller: string, watchesEnd: boolean) {
    this.#watchesEnd = watchesEnd;
    this.#registry = registryOf(context, caller);
    checkOptions(caller, options, {
      given: ["a function, such as (request) => [new Given(…)]", (value) => typeof value === "function"],
      hangUpMs: WAIT,
    });
    this.#given = options.given;
    this.#hangUpMs = Math.min(options.hangUpMs ?? this.#registry.graph.settings.drainMs, LONGEST_WAIT);
  }

  enter(request: Request, raw: RawRequest, response: RawResponse, next: (error?: Error) => unknown): void {
    const { graph } = this.#registry;
    // A socket may still carry the scope in which the server began to listen. Only a scope of this very request, from
    // a middleware further up, is a parent.
    const around = endsOf(response)
      ?.filter((end) => end.graph === graph)
      .pop()?.scope;
    let scope: Scope;
    try {
      scope = graph.scopes.open("request", this.#given && Given.forScope(this.#given(request), this.#registry), around);
    } catch (error) {
      graph.scopes.enter(around, () => next(error as Error));
      return;
    }
    join(raw, response, new ResponseEnd(graph, scope, raw, response, this.#hangUpMs));
    if (this.#watchesEnd) watchEnd(response);
    graph.scopes.enter(scope, next);
  }
}

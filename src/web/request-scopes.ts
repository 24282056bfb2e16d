import { Given } from "../components/given.js";
import { type Registry, registryOf } from "../components/registry.js";
import { WAIT } from "../context/options.js";
import { LONGEST_WAIT } from "../errors/option-rules.js";
import type { AppContext, GivenValue, Subject } from "../contracts/app-context.js";
import { checkOptions } from "../errors/option-rules.js";
import type { Scope } from "../graph/types.js";
import { endsOf, join, watchEnd } from "./exchange.js";
import { Outcome } from "./outcome.js";
import type { RawRequest, RawResponse } from "./raw-messages.js";
import { ResponseEnd } from "./response-end.js";

/** How the scope of each request begins, and how the request is judged. */
export interface RequestScopeOptions<Request, Response = { readonly statusCode: number }> {
  /** The values of scoped components for this request. */
  readonly given?: ((request: Request) => readonly GivenValue[]) | undefined;
  /**
   * Whether the request has failed, asked as its response closes. By default it has if the status is 500 or more, the
   * server destroyed the response, or the client hung up after waiting 1 s or more for the headers. It runs in the
   * request's scope. If it throws, there is one warning and the default decides. Only a request's first middleware judges it.
   */
  readonly failed?: ((request: Request, response: Response) => boolean) | undefined;
  /**
   * The user or tenant by which the request gets a canary or not, asked at its first use of a component that has one.
   * With `undefined` it gets none, and so too, with one warning, if this throws or gives a promise.
   * Default: the request is drawn at random.
   */
  readonly subject?: ((request: Request) => Subject | null | undefined) | undefined;
  /** How long the scope waits, after the client has hung up, for the handler to end the response. Default: `drainMs`. */
  readonly hangUpMs?: number | undefined;
}

/** Gives each request of one server its scope. */
export class RequestScopes<Request, Response> {
  readonly #registry: Registry;
  readonly #given: RequestScopeOptions<Request>["given"];
  readonly #failed: RequestScopeOptions<Request, Response>["failed"];
  readonly #subject: RequestScopeOptions<Request>["subject"];
  readonly #hangUpMs: number;
  readonly #watchesEnd: boolean;

  /** Without `watchesEnd`, the caller must call `watchEnd` before a response whose `end` was replaced is ended. */
  constructor(
    context: AppContext,
    options: RequestScopeOptions<Request, Response>,
    caller: string,
    watchesEnd: boolean,
  ) {
    this.#watchesEnd = watchesEnd;
    this.#registry = registryOf(context, caller);
    checkOptions(caller, options, {
      given: ["a function, such as (request) => [new Given(…)]", (value) => typeof value === "function"],
      failed: [
        "a function, such as (request, response) => response.statusCode >= 500",
        (value) => typeof value === "function",
      ],
      subject: ["a function, such as (request) => request.user?.id", (value) => typeof value === "function"],
      hangUpMs: WAIT,
    });
    this.#given = options.given;
    this.#failed = options.failed;
    this.#subject = options.subject;
    this.#hangUpMs = Math.min(options.hangUpMs ?? this.#registry.graph.settings.drainMs, LONGEST_WAIT);
  }

  /** `request` and `response` are the framework's, which the options get. */
  enter(
    request: Request,
    response: Response,
    raw: RawRequest,
    rawResponse: RawResponse,
    next: (error?: Error) => unknown,
  ): void {
    const { graph } = this.#registry;
    // A socket may still carry the scope in which the server began to listen. Only a scope of this very request, from
    // a middleware further up, is a parent.
    const around = endsOf(rawResponse)
      ?.filter((end) => end.graph === graph)
      .pop()?.scope;
    const outcome = new Outcome(raw, rawResponse, this.#failed?.bind(undefined, request, response));
    let scope: Scope;
    try {
      const given = this.#given && Given.forScope(this.#given(request), this.#registry);
      scope = graph.scopes.open("request", given, around, this.#subject?.bind(undefined, request));
    } catch (error) {
      if (around === undefined) this.#countWithoutScope(raw, rawResponse, outcome);
      graph.scopes.enter(around, () => next(error as Error));
      return;
    }
    join(raw, rawResponse, new ResponseEnd(graph, scope, raw, rawResponse, outcome, this.#hangUpMs));
    if (this.#watchesEnd) watchEnd(rawResponse);
    graph.scopes.enter(scope, next);
  }

  /** An edit can make `given` throw, so such a request is judged too, by a scope that ends before anything runs in it. */
  #countWithoutScope(request: RawRequest, response: RawResponse, outcome: Outcome): void {
    const { graph } = this.#registry;
    if (graph.phase.isPastDraining()) return;
    const scope = graph.scopes.open(undefined, undefined, undefined);
    void graph.scopes.end(scope);
    join(request, response, new ResponseEnd(graph, scope, request, response, outcome, this.#hangUpMs));
  }
}

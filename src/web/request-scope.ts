import type { IncomingMessage, ServerResponse } from "node:http";
import type { AppContext } from "../contracts/app-context.js";
import { type RequestScopeOptions, RequestScopes } from "./request-scopes.js";

/**
 * A middleware for Express and `node:http` that runs the rest of each request in a scope named `request`. If the scope
 * cannot begin (`given` throws, or the context is closed), `next` gets the error.
 */
export function requestScope<
  Request extends IncomingMessage = IncomingMessage,
  Response extends ServerResponse = ServerResponse,
>(
  context: AppContext,
  options: RequestScopeOptions<Request, Response> = {},
): (request: Request, response: Response, next: (error?: Error) => unknown) => void {
  const scopes = new RequestScopes(context, options, "requestScope()", true);
  return (request, response, next) => scopes.enter(request, response, request, response, next);
}

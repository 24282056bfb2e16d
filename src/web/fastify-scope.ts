import type { IncomingHttpHeaders } from "node:http";
import type { AppContext } from "../contracts/app-context.js";
import { type FastifyReplyPart, watchHandlers, watchReply } from "./fastify-replies.js";
import type { RawRequest } from "./raw-messages.js";
import { type RequestScopeOptions, RequestScopes } from "./request-scopes.js";

/** The part of Fastify's request that `given` can count on. Annotate its parameter as `FastifyRequest` for the rest. */
export interface FastifyRequestPart {
  readonly raw: RawRequest;
  readonly id: string;
  readonly method: string;
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
}

/** The part of a Fastify server that the plugin uses. */
export interface FastifyServerPart<Request, Reply> {
  addHook(name: "onRequest", hook: (request: Request, reply: Reply, done: (error?: Error) => void) => void): unknown;
  addHook(name: "onClose", hook: () => void): unknown;
}

/**
 * `requestScope` as a Fastify plugin: `app.register(fastifyScope(context))`. It applies to the server that registers
 * it.
 */
export function fastifyScope<
  Request extends FastifyRequestPart = FastifyRequestPart,
  Reply extends FastifyReplyPart = FastifyReplyPart,
>(
  context: AppContext,
  options: RequestScopeOptions<Request, Reply> = {},
): (server: FastifyServerPart<Request, Reply>, options: unknown, done: () => void) => void {
  const scopes = new RequestScopes(context, options, "fastifyScope()", false);
  const plugin = (server: FastifyServerPart<Request, Reply>, _options: unknown, done: () => void): void => {
    server.addHook("onRequest", (request, reply, next) => {
      watchReply(reply);
      scopes.enter(request, reply, request.raw, reply.raw, next);
    });
    server.addHook("onClose", watchHandlers());
    done();
  };
  // Without `skip-override`, Fastify would confine the hook to the plugin, which has no routes.
  return Object.assign(plugin, { [Symbol.for("skip-override")]: true, [Symbol.for("fastify.display-name")]: "verano" });
}

import { Agent, type AgentOptions } from "node:https";
import type { SecureContext } from "node:tls";

type Connect = Agent["createConnection"];

/** An agent of HTTPS that asks for the certificates at each new connection, so that renewed ones need no restart. */
export class RenewingAgent extends Agent {
  constructor(
    options: AgentOptions,
    private readonly certificates: (() => SecureContext) | undefined,
  ) {
    // A resumed session would go on with the certificates that it began with.
    super({ ...options, maxCachedSessions: 0 });
  }

  override createConnection(...[options, callback]: Parameters<Connect>): ReturnType<Connect> {
    const renewed = { ...options, secureContext: this.certificates?.() };
    return super.createConnection(renewed, callback);
  }
}

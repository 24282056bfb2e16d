import type { Socket } from "node:net";
import type { FastifyInstance } from "fastify";

/**
 * Makes `close()` wait for open requests only. Node closes the connections that are idle at that moment, but waits for
 * one that falls idle later, or that has never sent anything.
 */
export function closePromptly(server: FastifyInstance): void {
  const sockets = new Set<Socket>();
  let closing = false;

  server.server.on("connection", (socket) => sockets.add(socket.once("close", () => sockets.delete(socket))));
  server.addHook("onSend", (_request, reply, _payload, done) => {
    if (closing) reply.header("connection", "close");
    done();
  });
  server.addHook("preClose", (done) => {
    closing = true;
    const sweep = setInterval(() => {
      server.server.closeIdleConnections();
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    }, 100).unref();
    server.server.once("close", () => clearInterval(sweep));
    done();
  });
}

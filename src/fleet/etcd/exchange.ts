import { type Agent, type ClientRequest, type IncomingMessage, request } from "node:http";
import { Fault, faultOfAnswer, faultOfSocket, notEtcd } from "./faults.js";

/** A body earns more time as if it went at 256 KiB a second. */
const BYTES_PER_MS = 256;
/** No answer of a fleet comes near this, so a server that sends it is not etcd. */
const MOST_CHARACTERS = 64 * 2 ** 20;

export interface Exchange {
  readonly url: string;
  readonly agent: Agent;
  readonly body: string;
  readonly token: string | undefined;
  /** How long the first message may take. */
  readonly deadlineMs: number;
  readonly onMessage: (message: object) => void;
  /** Called once. There is no fault if the answer was whole. */
  readonly onEnd: (fault: Fault | undefined) => void;
}

interface Envelope {
  readonly header?: object;
  readonly result?: object;
  readonly message?: string;
  readonly error?: string | { readonly message?: string };
}

/** Sends one request to the gateway, which answers in lines of JSON. Neither its socket nor its timer holds the process. */
export function exchange({ url, agent, body, token, deadlineMs, onMessage, onEnd }: Exchange): ClientRequest {
  const headers = {
    "content-type": "application/json",
    "grpc-metadata-hasleader": "true",
    ...(token === undefined ? {} : { authorization: token }),
  };
  // It is the agent that speaks TLS, or does not.
  const outgoing = request(url, { method: "POST", agent, headers });
  let hasEnded = false;
  let hasMessage = false;
  let earnedMs = 0;
  let timer = wait(deadlineMs + body.length / BYTES_PER_MS);

  function wait(ms: number): NodeJS.Timeout {
    // If this process was held up, the answer may lie unread in the socket; an immediate runs after that is read.
    return setTimeout(() => setImmediate(expire), ms).unref();
  }

  function expire(): void {
    if (hasEnded || hasMessage) return;
    if (earnedMs >= 1) timer = wait(earnedMs);
    else end(new Fault("outage", "no answer in time."));
    earnedMs = 0;
  }

  function end(fault: Fault | undefined): void {
    if (hasEnded) return;
    hasEnded = true;
    clearTimeout(timer);
    if (fault !== undefined) outgoing.destroy();
    onEnd(fault);
  }

  function take(response: IncomingMessage, line: string): void {
    const status = response.statusCode!;
    if (hasEnded || line.trim() === "") return;
    const { header, result, error, message, ...rest } = parse(line);
    const words = typeof error === "object" ? error?.message : (message ?? error);
    if (status !== 200 || words !== undefined) return end(faultOfAnswer(response, String(words ?? line)));
    if (!header && !result) return end(notEtcd(status));
    hasMessage = true;
    clearTimeout(timer);
    onMessage(result ?? rest);
  }

  outgoing.on("socket", (socket) => socket.unref());
  outgoing.on("error", (error) => end(faultOfSocket(error)));
  outgoing.on("response", (response) => {
    const status = response.statusCode!;
    let unfinished = "";
    response.setEncoding("utf8");
    response.on("error", (error) => end(faultOfSocket(error)));
    response.on("data", (chunk: string) => {
      earnedMs += chunk.length / BYTES_PER_MS;
      const lines = chunk.split("\n");
      lines[0] = unfinished + lines[0]!;
      unfinished = lines.pop()!;
      for (const line of lines) take(response, line);
      if (unfinished.length > MOST_CHARACTERS) end(notEtcd(status));
    });
    response.on("end", () => {
      take(response, unfinished);
      end(hasMessage ? undefined : status === 200 ? notEtcd(status) : faultOfAnswer(response, ""));
    });
  });
  return outgoing.end(body);
}

function parse(line: string): Envelope {
  try {
    return (JSON.parse(line) as Envelope | null) ?? {};
  } catch {
    return {};
  }
}

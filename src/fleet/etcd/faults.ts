import type { IncomingMessage } from "node:http";
import { VeranoError } from "../../errors/verano-error.js";
import { serverWords } from "../model/server-words.js";

/**
 * `outage`: another address, or a later attempt, may succeed. `address`: this one never will, though another may.
 * `token`: a new login may mend it. The others are etcd's last word.
 */
type Kind = "outage" | "address" | "token" | "no-auth" | "lease" | "full" | "refusal";

/** Why one request to one address failed. */
export class Fault extends Error {
  constructor(
    readonly kind: Kind,
    message: string,
  ) {
    super(message);
  }
}

/** The kind of the fault behind an error of `errorOf`, if that was etcd's refusal. */
export function kindOf(error: unknown): Kind | undefined {
  return error instanceof Error && error.cause instanceof Fault ? error.cause.kind : undefined;
}

const LOGIN = "Check VERANO_ETCD_USER and VERANO_ETCD_PASSWORD.";
const OWN_PORT = "If etcd runs with --listen-client-http-urls, give that address: its other one serves only gRPC.";
/** The statuses by which a proxy turns this client away, whether etcd runs or not. */
const DENIALS = [401, 403, 407];

/** The versions of etcd mostly agree on these words, but not on the codes and fields that carry them. */
const ANSWERS: readonly (readonly [RegExp, Kind, string?])[] = [
  [/lease not found/, "lease"],
  [/authentication is not enabled/, "no-auth"],
  [/invalid auth token|revision (of auth store|in header) is old|user name is empty/, "token", LOGIN],
  [/authentication failed/, "refusal", LOGIN],
  [/permission denied/, "refusal", "VERANO_ETCD_USER needs a role that may read and write the fleet's prefix."],
  [/CommonName/, "refusal", "Use a client certificate that has no CN, and a password."],
  [/database space exceeded/, "full", "Compact and defragment etcd, and disarm its alarm."],
  [/too large|larger than max/, "refusal", "Push less, or raise etcd's --max-request-bytes."],
  // These concern one member, and only for now, although they may come with the status of a bad request.
  [/not supported for learner/, "outage", "This member serves no clients until it is promoted."],
  [/not leader|not capable/, "outage"],
  [/to an HTTPS server/, "address", "Write the address with https://."],
];

/** The status of the response is 200 for an error inside a stream. */
export function faultOfAnswer(response: IncomingMessage, message: string): Fault {
  const status = response.statusCode!;
  const words = serverWords(message) || `status ${status}`;
  const [, kind, advice] = ANSWERS.find(([pattern]) => pattern.test(words)) ?? [];
  if (kind !== undefined) return new Fault(kind, `${words}. ${advice ?? ""}`.trim());
  if (status === 200 || status === 408 || status === 429 || status >= 499) return new Fault("outage", `${words}.`);
  if (words.startsWith("etcdserver:")) return new Fault("refusal", `${words}.`);
  // A proxy written in Go has the same words for a 404 as etcd, but not this header.
  if (status === 404 && response.headers["access-control-allow-headers"] === "accept, content-type, authorization")
    return new Fault("address", "its JSON gateway is off. Run etcd 3.4 or later with --enable-grpc-gateway=true.");
  return notEtcd(status);
}

/** A proxy answers in its own way while etcd is down. So this is an outage, in which a process may start from its cache. */
export function notEtcd(status: number): Fault {
  const what = `the answer (status ${status}) is not etcd's.`;
  if (DENIALS.includes(status))
    return new Fault("address", `${what} Have the proxy in front of etcd admit this client.`);
  const advice =
    "Either a proxy cannot reach etcd, or this is not the client address of an etcd with its JSON gateway on.";
  return new Fault("outage", `${what} ${advice}`);
}

export function faultOfSocket(error: NodeJS.ErrnoException): Fault {
  const code = error.code ?? error.message;
  if (/alert (bad certificate|certificate|unknown ca)/i.test(error.message))
    return new Fault(
      "address",
      "it wants a client certificate that it trusts. Check VERANO_ETCD_CERT and VERANO_ETCD_KEY.",
    );
  if (/CERT|UNABLE_TO_VERIFY/.test(code))
    return new Fault("address", `its certificate is not trusted (${code}). Check VERANO_ETCD_CA and the host's name.`);
  if (/wrong version number/.test(error.message))
    return new Fault("address", "it does not speak TLS. Write the address with http://.");
  if (code.startsWith("HPE_") || /no application protocol/.test(error.message))
    return new Fault("outage", `it does not speak HTTP/1.1. ${OWN_PORT}`);
  if (code !== "ECONNRESET") return new Fault("outage", `${code}.`);
  // etcd hangs up on the wrong scheme or protocol, just as it does when it dies.
  return new Fault(
    "outage",
    `${code}. If that lasts, check whether the address needs http:// or https://. ${OWN_PORT}`,
  );
}

/** The error of a call, from the last fault of each address that it tried. */
export function errorOf(fleet: string, faults: ReadonlyMap<string, Fault>): VeranoError {
  const [address, last] = [...faults].at(-1)!;
  if (last.kind === "lease") return new VeranoError("CLOSED", `A lease of the fleet "${fleet}" has expired.`);
  if (last.kind !== "outage" && last.kind !== "address") {
    const message = `etcd at ${address} refuses a request for /verano/${fleet}/: ${last.message}`;
    return new VeranoError("BAD_ARGUMENT", message, { cause: last });
  }
  const lines = [...faults]
    .map(([address, { message }]) => `\n  ${address}: ${message}`)
    .sort()
    .join("");
  return [...faults.values()].some(({ kind }) => kind === "outage")
    ? new VeranoError(
        "UNREACHABLE",
        `etcd does not answer for the fleet "${fleet}". Check that it runs and has a quorum.${lines}`,
      )
    : new VeranoError("BAD_ARGUMENT", `No address of etcd can be used for the fleet "${fleet}".${lines}`);
}

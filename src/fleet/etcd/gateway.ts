// Verano has its own client of etcd, because a member needs two things of one: it must miss no change, and it must let
// the process end. `etcd3`, the client on npm, fails at both: it holds the process open, and in a trial it dropped
// events after a long backlog, with no error. It would also add 37 packages and 230 ms to a start, and its last release
// was in 2023. The few calls of a fleet are plain POSTs to the JSON gateway that etcd has built in. They go through
// `node:http`, since `fetch` ends a quiet watch after five minutes and has no socket to unref.
import { Agent, type ClientRequest } from "node:http";
import { setTimeout as delay } from "node:timers/promises";
import { VeranoError } from "../../errors/verano-error.js";
import { exchange } from "./exchange.js";
import { Fault, errorOf } from "./faults.js";
import { RenewingAgent } from "./renewing-agent.js";
import type { FleetSettings } from "./settings.js";

export const DEADLINE_MS = 2000;
/** A call tries no further address after this many of its deadlines. */
const MOST_DEADLINES = 2.5;
const JITTER_MS = 50;
const IDLE_MS = 15_000;

/** The stay at one address, from one failure to the next. */
interface Stay {
  readonly address: string;
  /** Spreads the arrival of the many clients that one failure drives here. */
  readonly ready: Promise<void> | undefined;
  /** The requests under way, and whether each is a stream. */
  readonly requests: Map<ClientRequest, boolean>;
}

/** etcd's JSON gateway at several addresses. It stays with one until that fails. */
export class Gateway {
  private readonly plain: Agent;
  private readonly secure: Agent;
  private stay: Stay;
  private isClosed = false;

  constructor(private readonly settings: FleetSettings) {
    const { addresses, tls } = settings;
    this.plain = new Agent({ keepAlive: true, timeout: IDLE_MS });
    this.secure = new RenewingAgent({ keepAlive: true, timeout: IDLE_MS }, tls);
    const address = addresses[Math.floor(Math.random() * addresses.length)]!;
    this.stay = { address, ready: undefined, requests: new Map() };
  }

  /** Tries the addresses in turn, until one gives an answer. */
  async call<T>(path: string, request: object, token: string | undefined, deadlineMs = DEADLINE_MS): Promise<T> {
    const { addresses, fleet } = this.settings;
    const body = JSON.stringify(request);
    const faults = new Map<string, Fault>();
    const end = performance.now() + deadlineMs * MOST_DEADLINES;
    // The extra attempt is for a kept connection that the server has closed meanwhile.
    for (let attempt = 0; attempt <= addresses.length; attempt++) {
      const stay = await this.arrive();
      const sent = performance.now();
      const outcome = await new Promise<object | Fault>((resolve) => {
        let answer: object;
        this.send(
          stay,
          false,
          { path, body, token, deadlineMs },
          (message) => {
            answer = message;
          },
          (fault) => resolve(fault ?? answer),
        );
      });
      if (!(outcome instanceof Fault)) return outcome as T;
      faults.delete(stay.address);
      faults.set(stay.address, outcome);
      if (outcome.kind !== "outage" && outcome.kind !== "address") break;
      this.leave(stay);
      const now = performance.now();
      if (now >= end || (faults.size === addresses.length && now - sent >= deadlineMs / 2)) break;
    }
    throw errorOf(fleet, faults);
  }

  /** Resolves when the stream has ended: by a fault, by the signal, or because a call has found its address failing. */
  async stream(
    path: string,
    request: object,
    token: string | undefined,
    signal: AbortSignal,
    onMessage: (message: object) => void,
  ): Promise<Fault | undefined> {
    const stay = await this.arrive();
    if (signal.aborted) return undefined;
    return new Promise((resolve) => {
      const stop = (): void => void outgoing.destroy();
      const body = JSON.stringify(request);
      const outgoing = this.send(stay, true, { path, body, token, deadlineMs: DEADLINE_MS }, onMessage, (fault) => {
        signal.removeEventListener("abort", stop);
        if (!signal.aborted && (fault?.kind === "outage" || fault?.kind === "address")) this.leave(stay);
        resolve(fault);
      });
      signal.addEventListener("abort", stop);
    });
  }

  close(): void {
    this.isClosed = true;
    this.plain.destroy();
    this.secure.destroy();
  }

  private async arrive(): Promise<Stay> {
    let stay: Stay;
    do {
      stay = this.stay;
      await stay.ready;
    } while (stay !== this.stay);
    if (!this.isClosed) return stay;
    throw new VeranoError(
      "UNREACHABLE",
      `The connection to etcd for the fleet "${this.settings.fleet}" has been closed.`,
    );
  }

  private send(
    stay: Stay,
    isStream: boolean,
    { path, ...rest }: { path: string; body: string; token: string | undefined; deadlineMs: number },
    onMessage: (message: object) => void,
    onEnd: (fault: Fault | undefined) => void,
  ): ClientRequest {
    const outgoing = exchange({
      ...rest,
      url: `${stay.address}/v3/${path}`,
      agent: stay.address.startsWith("https:") ? this.secure : this.plain,
      onMessage,
      onEnd(fault) {
        stay.requests.delete(outgoing);
        onEnd(fault);
      },
    });
    stay.requests.set(outgoing, isStream);
    return outgoing;
  }

  private leave(stay: Stay): void {
    if (stay !== this.stay || this.isClosed) return;
    const { addresses } = this.settings;
    const address = addresses[(addresses.indexOf(stay.address) + 1) % addresses.length]!;
    const ready = delay(JITTER_MS * (0.2 + Math.random()), undefined, { ref: false });
    this.stay = { address, ready, requests: new Map() };
    // A stream from a frozen member would be silent for ever. An attempt to connect holds the process even when it is
    // unref'd, so those end together: the process can then exit before the next begins.
    for (const [request, isStream] of stay.requests) if (isStream || request.socket?.connecting) request.destroy();
  }
}

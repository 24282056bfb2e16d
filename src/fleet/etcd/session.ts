import { VeranoError } from "../../errors/verano-error.js";
import { isTransient } from "../model/store.js";
import { kindOf } from "./faults.js";
import { DEADLINE_MS, type Gateway } from "./gateway.js";
import type { Login } from "./settings.js";

/** A login costs etcd a hash of the password, so failed ones are spaced out. In an outage, less than a lease apart. */
const MOST_REST_MS = { outage: 4000, refusal: 30_000 };
/** A restored etcd does not refuse a token from its own future, but waits for that future. */
const MOST_SILENCES = 3;

/** Makes calls as the user, if there is one, and logs in whenever etcd wants it. */
export class Session {
  /** The latest login, which all calls share. One that has failed stands until `retryAt`. */
  private current: Promise<string | undefined> | undefined = undefined;
  private retryAt = Infinity;
  private failures = 0;
  private silences = 0;

  constructor(
    private readonly gateway: Gateway,
    private readonly login: Login | undefined,
  ) {}

  async call<T>(path: string, request: object, mayRepeat = true): Promise<T> {
    const login = this.token();
    const token = await login;
    try {
      const answer = await this.gateway.call<T>(path, request, token);
      this.silences = 0;
      return answer;
    } catch (error) {
      const isStale = kindOf(error) === "token";
      const isSilence = !isStale && isTransient(error);
      if (isSilence) this.silences++;
      if (isStale || (isSilence && this.silences % MOST_SILENCES === 0)) this.forget(login);
      if (!isStale || this.login === undefined) throw error;
      if (mayRepeat) return this.call(path, request, false);
      // The password is right, as the login has passed; but roles are being changed, or the members sign differently.
      throw new VeranoError("UNREACHABLE", "etcd refuses a token that it has just given. Check its --auth-token.", {
        cause: error,
      });
    }
  }

  token(): Promise<string | undefined> {
    if (performance.now() >= this.retryAt) this.current = undefined;
    return (this.current ??= this.logIn());
  }

  /** Takes what `token()` gave, so that many calls that fail together cause one login. */
  forget(login: Promise<string | undefined>): void {
    if (this.current === login) this.current = undefined;
  }

  private async logIn(): Promise<string | undefined> {
    this.retryAt = Infinity;
    if (this.login === undefined) return undefined;
    // When a whole fleet logs in at once, the queue is longer than the usual deadline.
    const deadlineMs = DEADLINE_MS * Math.min(1 + this.failures, 3);
    try {
      const { token } = await this.gateway.call<{ token?: string }>(
        "auth/authenticate",
        this.login,
        undefined,
        deadlineMs,
      );
      this.failures = 0;
      return token;
    } catch (error) {
      if (kindOf(error) === "no-auth") return undefined;
      const most = isTransient(error) ? MOST_REST_MS.outage : MOST_REST_MS.refusal;
      this.failures++;
      this.retryAt = performance.now() + backOff(this.failures, most);
      throw error;
    }
  }
}

/** Doubles with each failure, from about a quarter of a second. */
export function backOff(failures: number, mostMs: number): number {
  return Math.min(125 * 2 ** failures, mostMs) * (0.5 + Math.random() / 2);
}

import { randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { REGISTRY } from "../../components/registry.js";
import { RELOADER, STAND_IN } from "../../context/internals.js";
import type { ContextOptions } from "../../context/options.js";
import { VrAppContext } from "../../context/vr-app-context.js";
import type { ComponentClass } from "../../contracts/app-context.js";
import { within } from "../../platform/promises.js";
import type { Clock } from "../model/clock.js";
import type { ProbeFailures } from "../model/records.js";
import type { Store } from "../model/store.js";
import { type Identity, Member } from "../rules/member.js";
import { ContextApplication, standInOf } from "./application.js";
import type { ReleaseCache } from "./cache.js";
import { holdingWarnings } from "./early-warnings.js";
import { firstRelease, type FirstRelease, PATIENCE_MS } from "./first-release.js";

/** How long `start()` and `close()` wait for the store to hear of them. */
const TELLING_MS = 2000;
/** How long `close()` waits for the probes of a member that runs an unfinished release. */
const LAST_CHECK_MS = 2000;

/** What a context joins through. It closes the store when it has left. */
export interface Connection {
  readonly store: Store & { close(): void };
  readonly cache: ReleaseCache;
  readonly clock: Clock;
}

/** A context that is a member of a fleet. */
export class JoinedContext extends VrAppContext {
  readonly #connection: Connection;
  readonly #member: Member;
  #lastCheck: Promise<ProbeFailures> | undefined;
  #leaving: Promise<void> | undefined;

  static async join(args: readonly string[], options: ContextOptions, connection: Connection): Promise<VrAppContext> {
    // Neither the store nor the clock keeps the process alive.
    const alive = setInterval(() => {}, PATIENCE_MS);
    const first = await firstRelease(connection.store, connection.cache, connection.clock).finally(() =>
      clearInterval(alive),
    );
    let context: JoinedContext;
    try {
      context = new JoinedContext(args, options, connection, first);
    } catch (error) {
      throw standInOf(first.release)?.blame(error) ?? error;
    }
    return holdingWarnings(context, async () => {
      if (first.warning) context[REGISTRY]().graph.warn(first.warning);
      const joining = context.#member.join();
      if (!first.isCutOff) await within(joining, PATIENCE_MS, true);
    });
  }

  private constructor(args: readonly string[], options: ContextOptions, connection: Connection, first: FirstRelease) {
    super(args, { ...options, [STAND_IN]: standInOf(first.release) } as ContextOptions);
    const { store, cache, clock } = connection;
    const { graph } = this[REGISTRY]();
    const application = new ContextApplication(graph, this[RELOADER](), cache);
    this[RELOADER]().probation.turnOff();
    graph.scopes.countsCanaries = true;
    this.#connection = connection;
    this.#member = new Member(store, clock, application, identity(), first.release, first.isCutOff);
    // Here and below, the caller may be in a request's scope, which the member's timers and swaps must not inherit.
    this[RELOADER]().onLocalChange = () => graph.outside(() => this.#member.retry());
    graph.onWithdrawal((warning) => {
      application.noteWithdrawal(warning);
      this.#member.withdrew();
    });
  }

  override async start(...components: readonly (ComponentClass | readonly ComponentClass[])[]): Promise<void> {
    const { graph } = this[REGISTRY]();
    const before = graph.phase.firstStart;
    const starting = super.start(...components);
    // Inside a factory or a hook, a call only builds, and does not count as the first.
    const isFirst = before !== graph.phase.firstStart;
    await starting;
    if (!isFirst) return;
    const told = graph.outside(() => this.#member.started()).then(() => this.#connection.cache.written);
    await within(told, TELLING_MS, true);
  }

  override async close(): Promise<void> {
    const { graph } = this[REGISTRY]();
    graph.requireOutsideWork("close()");
    this.#leaving ??= graph.outside(() => this.#leave());
    const leaving = this.#leaving;
    try {
      // Closing would cut the probes short. A release that makes members give up would then pass from one to the next.
      if (this.#lastCheck) await this.#lastCheck;
      await super.close();
    } finally {
      await leaving;
    }
  }

  async #leave(): Promise<void> {
    const { store, cache } = this.#connection;
    if (this.#member.isOnTrial()) this.#lastCheck = this.#failuresNow();
    const left = this.#member.leave(this.#lastCheck);
    await this.#lastCheck;
    await within(Promise.all([left, cache.written]), TELLING_MS, true);
    store.close();
  }

  /** A probe that is merely slow is no failure, so this gives none if the time runs out. */
  async #failuresNow(): Promise<ProbeFailures> {
    const checking = this.health();
    return (await within(checking, LAST_CHECK_MS, true)) ? (await checking).failures : [];
  }
}

/** The random part tells apart the members of one process, and containers that all have the same name and pid. */
function identity(): Identity {
  const [host, { pid }] = [hostname(), process];
  const name = host.replace(/\..*/s, "").replace(/[^\w-]/g, "");
  return { id: `${name || "host"}-${pid}-${randomBytes(3).toString("hex")}`, host, pid };
}

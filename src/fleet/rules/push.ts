import { amendError, VeranoError } from "../../errors/verano-error.js";
import type { Clock } from "../model/clock.js";
import { HISTORY, historyKey, MEMBERS, STATE } from "../model/keys.js";
import type { Outcome } from "../model/records.js";
import { type Store, type Transaction, type TransactionResult, isTransient } from "../model/store.js";
import { admit, isForced, shrinkage } from "./admission.js";
import { Aftermath } from "./aftermath.js";
import { Ledger } from "./ledger.js";
import { Lookout } from "./lookout.js";
import { type Fault, type PushEvent, type PushPlan, type PushResult, faultsOf, pushFailure } from "./push-plan.js";
import { read, Records } from "./reading.js";
import { LEASE_SECONDS } from "./registration.js";
import { after, retrying } from "./retrying.js";
import { RolloutLease } from "./rollout-lease.js";
import { Stages } from "./stages.js";

const MOST_ATTEMPTS = 5;

/** Takes files that have passed the stage `check` through the rest of a push. What goes wrong is in the result. */
export async function push(
  store: Store,
  clock: Clock,
  plan: PushPlan,
  tell: (event: PushEvent) => void,
): Promise<PushResult> {
  const pusher = new Pusher(store, clock, plan, tell);
  try {
    return await pusher.run();
  } catch (error) {
    return pusher.result(false, faultsOf(error));
  } finally {
    await pusher.close();
  }
}

class Pusher {
  private release = 0;
  private stage: PushResult["stage"] = "check";
  private isUnknown = false;
  private lease: RolloutLease | undefined = undefined;
  private stages: Stages | undefined = undefined;
  private readonly lookout: Lookout;
  private readonly aftermath: Aftermath;

  constructor(
    private readonly store: Store,
    private readonly clock: Clock,
    private readonly plan: PushPlan,
    private readonly tell: (event: PushEvent) => void,
  ) {
    this.lookout = new Lookout(store, clock);
    this.aftermath = new Aftermath(clock, plan, this.lookout, tell);
    plan.signal.addEventListener("abort", this.lookout.hint);
  }

  result(ok: boolean, faults: readonly Fault[]): PushResult {
    const requests = this.stages?.requests();
    return {
      ok,
      release: this.release,
      stage: this.stage,
      faults,
      isUnknown: this.isUnknown,
      ...(requests && { requests }),
    };
  }

  async close(): Promise<void> {
    this.plan.signal.removeEventListener("abort", this.lookout.hint);
    this.lookout.close();
    await this.lease?.release();
  }

  /** It begins anew if another push takes a number between its read and its first write. */
  async run(): Promise<PushResult> {
    const { clock, plan, store } = this;
    const isPastLease = after(clock, LEASE_SECONDS * 1000);
    const isOver = (): boolean => isPastLease() || plan.signal.aborted;
    for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
      const records = await retrying(clock, isOver, () => read(store, STATE, MEMBERS, HISTORY));
      const ledger = new Ledger(records, plan);
      this.release = ledger.head.release;
      const warning = attempt === 0 ? shrinkage(records) : undefined;
      if (warning !== undefined) this.tell({ type: "warning", warning });
      const behind = admit(records, ledger, plan);
      if (behind !== undefined) return this.result(behind.length === 0, behind);
      if (isForced(plan)) {
        if (await this.commit(ledger, { conditions: [ledger.isUnchanged()], success: ledger.forcing() }))
          return this.result(true, await this.aftermath.following(ledger.id));
      } else {
        this.lease ??= await retrying(clock, isOver, () => RolloutLease.take(store, clock));
        if (await this.lease.open(ledger, plan)) return this.rollOut(ledger, this.lease);
      }
    }
    throw pushFailure("NOT_READY", "Other pushes keep coming first. Try again when they have ended.");
  }

  private async rollOut(ledger: Ledger, lease: RolloutLease): Promise<PushResult> {
    const { plan } = this;
    const stages = new Stages(this.clock, plan, ledger.id, lease, this.lookout, this.tell);
    this.stages = stages;
    [this.release, this.stage] = [ledger.id.release, "rehearsal"];
    try {
      await stages.rehearsal();
      if (plan.dryRun) return this.result(true, []);
      await stages.waves();
    } catch (error) {
      this.stage = stages.stage;
      return this.takeBack(ledger, lease, stages, faultsOf(error));
    }
    this.stage = "wave";
    if (!(await this.commit(ledger, lease.ending(ledger.closing("stable")))))
      return this.takeBack(ledger, lease, stages, lease.loss().faults);
    await this.aftermath.farewell();
    return this.result(true, []);
  }

  /** Makes the release stable, and tells whether it is. The history says so even if the first answer was lost. */
  private async commit({ id }: Ledger, transaction: Transaction): Promise<boolean> {
    const isOver = after(this.clock, this.plan.timeoutMs);
    const send = (): Promise<TransactionResult> =>
      this.store.transact({ ...transaction, failure: [{ get: historyKey(id.release) }] });
    let answer: TransactionResult;
    let attempts = 0;
    this.tell({ type: "commit" });
    try {
      answer = await retrying(this.clock, isOver, () => {
        attempts++;
        return send();
      });
    } catch (error) {
      if (attempts === 1 && !isTransient(error)) throw error;
      [this.release, this.stage, this.isUnknown] = [id.release, "done", true];
      const advice = `It is not known whether release ${id.release} has become stable. See verano fleet status when ${this.store.name} answers again.`;
      throw error instanceof VeranoError ? amendError(error, { advice }) : error;
    }
    const [push] = new Records(answer.entries).history();
    if (!answer.succeeded && !(push?.id === this.plan.id && push.outcome === "stable")) return false;
    [this.release, this.stage] = [id.release, "done"];
    return true;
  }

  private async takeBack(
    ledger: Ledger,
    lease: RolloutLease,
    { stage, swapUpTo }: Stages,
    faults: readonly Fault[],
  ): Promise<PushResult> {
    const ending = lease.ending(ledger.closing(outcomeOf(stage, faults)));
    this.tell({ type: "failed", faults });
    try {
      await retrying(this.clock, lease.isLost, () => this.store.transact(ending));
      await lease.release();
      const stuck = stage === "wave" ? await this.aftermath.wayBack(ledger.id, swapUpTo) : [];
      return this.result(false, [...faults, ...stuck]);
    } catch (error) {
      const more = faultsOf(error).filter(({ message }) => !faults.some((fault) => fault.message === message));
      return this.result(false, [...faults, ...more]);
    }
  }
}

function outcomeOf(stage: Stages["stage"], faults: readonly Fault[]): Outcome {
  if (stage === "wave") return "rolled-back";
  return faults.some(({ code, member }) => code === "CLOSED" && !member) ? "abandoned" : "refused";
}

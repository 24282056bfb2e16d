import { randomUUID } from "node:crypto";
import { hostname, userInfo } from "node:os";
import { VeranoError } from "../../errors/verano-error.js";
import { realClock } from "../../fleet/model/clock.js";
import { HEAD, HISTORY } from "../../fleet/model/keys.js";
import { hashOf, type Release, type ReleaseFiles } from "../../fleet/model/release.js";
import { isTransient } from "../../fleet/model/store.js";
import { check } from "../../fleet/releases/check.js";
import { difference } from "../../fleet/releases/difference.js";
import { filesIn, sizeOf } from "../../fleet/releases/folder.js";
import { push } from "../../fleet/rules/push.js";
import { type Fault, faultsOf, type PushEvent, PushFailure, type PushResult } from "../../fleet/rules/push-plan.js";
import { fetchRelease, findRelease, read } from "../../fleet/rules/reading.js";
import { earlierStable } from "../../fleet/rules/way-back.js";
import { maskClearSecrets } from "../../props/secrets/clear-secrets.js";
import { ResourcesFolder } from "../../props/sources/resources-folder.js";
import { sumOf } from "../../requests/counts.js";
import { counted, printable } from "../terminal.js";
import { differenceLines } from "./difference-text.js";
import { listenForSignals } from "./interruption.js";
import type { FleetInvocation } from "./invocation.js";
import { Progress } from "./progress.js";
import { type PushOptions, pushOptions, releaseNumber } from "./push-options.js";
import { type Ending, type Fleet, plainFault, type Voice } from "./voice.js";

/** The command cannot see the members' files, so the first difference does not show what they lose. */
const FIRST_PUSH =
  "These files replace each member's own app*.properties and qualifiers.xml: one that is not listed counts as removed.";

const NOTHING_EARLIER =
  "There is no earlier release to go back to: those that are kept have the stable one's files, or a rollback has replaced them. " +
  "To take one regardless, name it, as in verano fleet rollback 12. See verano fleet history.";
const NO_REQUESTS = { release: sumOf([]), stable: sumOf([]) };

/** What is to be pushed, and what messages call it and its files. */
interface Content {
  readonly files: ReleaseFiles;
  readonly name: string;
  /** For a rollback, the release that has these files. */
  readonly restores?: number;
  readonly shown: (path: string) => string;
}

/** `verano fleet push`, and `rollback`, which differs only in where the files come from. */
export class Pushing {
  private readonly options: PushOptions;
  private readonly progress: Progress;
  /** As far as they are known. */
  private stable: number | undefined = undefined;
  private release: number | undefined = undefined;
  private stage: PushResult["stage"] = "check";
  private told: readonly Fault[] | undefined = undefined;
  private hasBaked = false;
  private readonly doubts: Fault[] = [];
  /** Whether the last transaction may have been sent. */
  private mayBeStable = false;
  /** Whether the members were seen back on the stable release, after a failure. */
  private isBack = false;
  /** The command has stopped waiting, so what the push still tells is not shown. */
  private hasLeft = false;

  constructor(
    private readonly invocation: FleetInvocation,
    private readonly fleet: Fleet,
    private readonly voice: Voice,
    private readonly env: NodeJS.ProcessEnv,
  ) {
    this.options = pushOptions(invocation);
    this.progress = new Progress(voice.screen);
    if (invocation.command === "rollback" && invocation.operand !== undefined) releaseNumber(invocation.operand);
  }

  async run(): Promise<Ending> {
    const { screen } = this.voice;
    const signals = listenForSignals(() => screen.print("Ending the push. Interrupt again to leave without waiting."));
    let result: PushResult;
    try {
      result = await Promise.race([this.checkAndPush(signals.signal), signals.insisted.then(() => this.leave())]);
    } catch (error) {
      result = this.failure(faultsOf(error));
    } finally {
      signals.stop();
    }
    this.conclude(result);
    const { ok, stage, faults, isUnknown } = result;
    const requests = result.requests ?? (this.hasBaked ? NO_REQUESTS : undefined);
    const release = this.stable === undefined ? null : result.release;
    const doubts = this.doubts.length > 0 ? this.doubts : undefined;
    return { status: isUnknown ? 3 : Number(!ok), data: { ok, release, stage, faults, requests, doubts } };
  }

  private async checkAndPush(signal: AbortSignal): Promise<PushResult> {
    const { fleet, invocation, options, voice } = this;
    const isRollback = invocation.command === "rollback";
    const { files, name, shown, restores } = isRollback ? await this.earlierRelease() : this.folder();
    const { errors, warnings, local } = check(files, shown, isRollback || invocation.options.has("allow-secrets"));
    voice.complain("warning", warnings.map(plainFault));
    if (errors.length > 0) throw new PushFailure(errors.map(plainFault));

    const stable = await this.stableRelease();
    const { paint } = voice.screen;
    const changes = differenceLines(difference(stable?.files ?? {}, files), paint);
    const state = this.stable === 0 ? "which has no release yet" : `where release ${this.stable} is stable`;
    voice.screen.print(
      `${options.dryRun ? "Rehearsing" : "Pushing"} ${printable(name)} ${options.dryRun ? "on" : "to"} the fleet ${paint("bold", printable(fleet.name))}, ${state}.`,
      "",
      ...changes,
      ...local.map((path) =>
        paint("dim", `  ${printable(maskClearSecrets("", path))} (imported by each member from its own disk)`),
      ),
      ...(changes.length + local.length > 0 ? [""] : []),
      ...(this.stable === 0 ? [FIRST_PUSH, ""] : []),
    );
    const size = sizeOf(files);
    const amount = size < 1024 ? counted(size, "byte") : `${(size / 1024).toFixed(1)} KiB`;
    const same = stable?.hash === hashOf(files) ? `, the same as release ${stable.release}` : "";
    this.progress.outcome(true, "check", `${counted(Object.keys(files).length, "file")}, ${amount}${same}`);

    const message = options.message || (isRollback ? `Back to ${name}` : "");
    const at = new Date().toISOString();
    const plan = { ...options, id: randomUUID(), files, at, author: author(this.env), message, restores, signal };
    return push(fleet.store, realClock(false), { ...plan, isStableLost: !stable }, (event) => this.hear(event));
  }

  private folder(): Content {
    const folder = new ResourcesFolder(
      ["the command line", this.invocation.operand],
      ["VERANO_RESOURCES", this.env.VERANO_RESOURCES],
    );
    return { files: filesIn(folder), name: folder.file("").shown, shown: (path) => folder.file(path).shown };
  }

  private async earlierRelease(): Promise<Content> {
    const { operand } = this.invocation;
    const records = await read(this.fleet.store, HEAD, HISTORY);
    const head = records.head();
    this.stable = head.release;
    const number = operand === undefined ? earlierStable(head, records.history()) : releaseNumber(operand);
    if (number === undefined) throw new VeranoError("BAD_ARGUMENT", NOTHING_EARLIER);
    const found = number === 0 ? undefined : await findRelease(this.fleet.store, number);
    if (found)
      return {
        files: found.files,
        restores: number,
        name: `release ${number}`,
        shown: (path) => `${path} (release ${number})`,
      };
    const first =
      head.release === 0 ? "No release of this fleet is stable yet" : `Release ${head.release} is the first stable one`;
    const why =
      number === 0
        ? `${operand === undefined ? `${first}, and before it comes release 0. ` : ""}Release 0 is each member's own files, of which ${this.fleet.store.name} has no copy. Push a folder that holds them.`
        : `${number > head.last ? `There is no release ${number}` : `Release ${number} is no longer kept`}. See verano fleet history for those that are kept.`;
    throw new VeranoError("BAD_ARGUMENT", why);
  }

  /** A forced push replaces a stable release whose record is missing or damaged, and so must not need it. */
  private async stableRelease(): Promise<Release | undefined> {
    const head = (await read(this.fleet.store, HEAD)).head();
    this.stable = head.release;
    try {
      return await fetchRelease(this.fleet.store, head);
    } catch (error) {
      if (!this.options.force || isTransient(error)) throw error;
      this.voice.complain("warning", [plainFault(error)]);
      return undefined;
    }
  }

  private hear(event: PushEvent): void {
    if (this.hasLeft) return;
    this.progress.tell(event);
    if (event.type === "begun") [this.release, this.stage] = [event.release, "rehearsal"];
    if (event.type === "progress" && event.wave) this.stage = "wave";
    if (event.type === "progress" && event.step === "back") this.isBack = event.done === event.total;
    if (event.type === "bake") this.hasBaked = true;
    if (event.type === "doubt") this.doubts.push(event.doubt);
    if (event.type === "warning") this.voice.complain("warning", [event.warning]);
    if (event.type === "commit") this.mayBeStable = true;
    if (event.type !== "failed") return;
    // The way back may be long, so the reasons are told before it.
    [this.told, this.mayBeStable] = [event.faults, false];
    this.voice.complain("error", event.faults);
  }

  /** The result of a push that the command does not wait for. */
  private leave(): PushResult {
    this.hasLeft = true;
    const message = this.mayBeStable
      ? "The command was ended as the release was about to become stable. See verano fleet status for whether it has."
      : "The command was ended. Any member on the release goes back by itself; see verano fleet status.";
    return { ...this.failure([...(this.told ?? []), { code: "CLOSED", message }]), isUnknown: this.mayBeStable };
  }

  private failure(faults: readonly Fault[]): PushResult {
    return { ok: false, release: this.release ?? this.stable ?? 0, stage: this.stage, faults, isUnknown: false };
  }

  private conclude({ ok, release, stage, faults, isUnknown }: PushResult): void {
    const { progress, voice } = this;
    progress.end(ok || stage === "done");
    voice.complain(
      ok ? "warning" : "error",
      faults.filter((fault) => !this.told?.includes(fault)),
    );
    if (ok && stage === "done") progress.outcome(true, "done", `release ${release} is stable`);
    else if (ok && stage === "check")
      voice.screen.print("", `Nothing to push: no member is behind release ${release}.`);
    else if (ok) voice.screen.print("", `The rehearsal has passed. This was a dry run, so nothing has changed.`);
    else if (stage === "check" || isUnknown || this.hasLeft) return;
    else if (this.isBack) voice.screen.print("", `Release ${release} was rolled back.`);
    else if (stage === "wave")
      voice.screen.print(
        "",
        `Release ${release} has not become stable. See verano fleet status for any member that still runs it.`,
      );
    else voice.screen.print("", "The release was not rolled out: no member has run it.");
  }
}

function author(env: NodeJS.ProcessEnv): string {
  try {
    return `${userInfo().username}@${hostname()}`;
  } catch {
    // A container's user may have no name.
    return `${env.USER ?? process.getuid?.() ?? "unknown"}@${hostname()}`;
  }
}

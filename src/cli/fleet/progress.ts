import type { Fault, PushEvent, WaveRequests } from "../../fleet/rules/push-plan.js";
import { counted } from "../terminal.js";
import type { Screen } from "./screen.js";
import { duration, remarks, requestsText } from "./wording.js";

const SPINNER = "⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏";
const LABEL_WIDTH = 10;
const [SHORTEST_BAR, LONGEST_BAR] = [5, 24];
/** The bar is sized for a text of this length, so that it does not change with each count. */
const TEXT_WIDTH = 18;
const STEPS = {
  rehearsal: { doing: "rehearsing on", done: "rehearsed" },
  swap: { doing: "swapping", done: "swapped" },
  confirm: { doing: "checking the health of", done: "healthy" },
  back: { doing: "waiting for", done: "back" },
  follow: { doing: "waiting for", done: "swapped" },
} as const;

type Step = Extract<PushEvent, { type: "progress" | "bake" }>;

/** The stage, or the wave, that is under way. */
interface Row {
  readonly label: string;
  readonly since: number;
  step: Step;
  stepSince: number;
  bakedMs: number;
  requests?: WaveRequests;
  /** How many requests a bake whose time is up still goes on for. */
  least?: number | undefined;
  desertedBy?: "wave" | "all" | undefined;
}

/** Shows the stages of a push: each as a live line and then its outcome on a terminal, and as plain lines in a log. */
export class Progress {
  private row: Row | undefined = undefined;
  /** They are held until their row ends, so that the members that say the same can be counted. */
  private notes: Fault[] = [];
  private doubts: Fault[] = [];

  constructor(
    private readonly screen: Screen,
    private readonly now: () => number = () => performance.now(),
  ) {}

  tell(event: PushEvent): void {
    if (event.type === "note") this.notes.push({ ...event, code: "" });
    else if (event.type === "doubt") this.doubts.push(event.doubt);
    else if (event.type === "requests") this.count(event.wave, event.counts);
    else if (event.type === "prolonged") this.prolong(event.least);
    else if (event.type === "deserted" && this.row) this.row.desertedBy = event.by;
    else if (event.type === "failed") this.end(false);
    else if (event.type === "progress" || event.type === "bake") this.advance(event);
  }

  /** Prints how a stage has ended. */
  outcome(ok: boolean, label: string, text: string, ms?: number): void {
    const { isLive, paint } = this.screen;
    const took = ms === undefined || ms < 50 ? "" : ` ${paint("dim", `(${duration(ms)})`)}`;
    const mark = ok ? paint("green", "✓") : paint("red", "✗");
    const start = isLive
      ? `${mark} ${paint("bold", label.padEnd(LABEL_WIDTH))}`
      : `${label}: ${ok ? "ok," : "FAILED,"}`;
    this.screen.print(`${start} ${text}${took}`);
  }

  /** Ends the row that is under way, if there is one. */
  end(ok: boolean): void {
    const { row, notes, doubts, screen } = this;
    [this.row, this.notes, this.doubts] = [undefined, [], []];
    screen.live(undefined);
    if (row !== undefined) {
      const { step } = row;
      // The members need not all come back, or follow, for these steps to end.
      const isWait = step.type === "progress" && (step.step === "back" || step.step === "follow");
      const isOk = isWait ? step.done === step.total : ok && !isDeserted(step) && row.desertedBy !== "all";
      const counts = row.requests ? `; ${requestsText(row.requests)}` : "";
      this.outcome(isOk, row.label, this.summary(row, isOk) + counts, this.now() - row.since);
    }
    screen.print(...remarks("note", notes, screen.paint), ...remarks("warning", doubts, screen.paint));
  }

  private count(wave: number, counts: WaveRequests): void {
    if (this.row?.step.wave?.number === wave) this.row.requests = counts;
  }

  private prolong(least: number): void {
    const { row, screen } = this;
    if (row === undefined) return;
    row.least = least;
    if (!screen.isLive) screen.print(`${row.label}: baking until the release has served ${counted(least, "request")}`);
  }

  private advance(step: Step): void {
    const label = step.wave ? `wave ${step.wave.number}/${step.wave.of}` : nameOf(step);
    if (this.row !== undefined && this.row.label !== label) this.end(true);
    const isNew = this.row === undefined || nameOf(this.row.step) !== nameOf(step);
    this.row ??= { label, since: this.now(), step, stepSince: 0, bakedMs: 0 };
    const { row } = this;
    if (isNew && row.least !== undefined) row.bakedMs = this.now() - row.stepSince;
    row.step = step;
    if (step.type === "bake") row.bakedMs = step.ms;
    if (!isNew) return;
    row.stepSince = this.now();
    row.least = undefined;
    row.desertedBy = undefined;
    if (this.screen.isLive) this.screen.live((width) => this.liveLine(row, width));
    else if (step.type === "bake")
      this.screen.print(`${label}: baking for ${duration(step.ms)} on ${counted(step.members, "member")}`);
    else if (step.done < step.total)
      this.screen.print(`${label}: ${STEPS[step.step].doing} ${counted(step.total - step.done, "member")}`);
  }

  private summary({ step, stepSince, bakedMs, desertedBy }: Row, ok: boolean): string {
    if (step.type === "bake") return `ended ${duration(this.now() - stepSince)} into a bake of ${duration(step.ms)}`;
    const { done, total } = step;
    if (isDeserted(step)) return "no member stayed on the release";
    if (desertedBy === "all") return "no member that the release changes stayed on it";
    // The cause need not be their health.
    if (!ok && step.step === "confirm") return `ended with ${counted(total, "member")} on the release`;
    if (!ok) return `${done} of ${counted(total, "member")} ${STEPS[step.step].done}`;
    if (step.step === "back") return "every member is on the stable release";
    if (step.step === "follow") return `waited for ${counted(total, "member")}`;
    if (step.step === "rehearsal") return `${counted(done, "member")} built the release`;
    const baked = bakedMs > 0 ? ` for ${duration(bakedMs)}` : "";
    const left = desertedBy === "wave" ? ", but the changed members that this wave added have left" : "";
    return `${counted(done, "member")} on the release, healthy${baked}${left}`;
  }

  /** It has no text of a member's or a file's, so each character is one column. In a narrow window the bar goes first. */
  private liveLine(row: Row, width: number): string {
    const { paint } = this.screen;
    const { label } = row;
    const [share, text] = this.gauge(row);
    const spinner = SPINNER[Math.floor(this.now() / 100) % SPINNER.length]!;
    const length = Math.min(
      LONGEST_BAR,
      width - Math.max(LABEL_WIDTH, label.length) - Math.max(TEXT_WIDTH, text.length) - 4,
    );
    if (length < SHORTEST_BAR) return `${spinner} ${label} ${text}`.slice(0, width);
    const filled = Math.round(Math.min(1, share) * length);
    const bar = paint("cyan", "━".repeat(filled)) + paint("dim", "─".repeat(length - filled));
    return `${paint("cyan", spinner)} ${paint("bold", label.padEnd(LABEL_WIDTH))} ${bar} ${text}`;
  }

  private gauge({ step, stepSince, requests, least }: Row): [share: number, text: string] {
    if (step.type !== "bake")
      return [step.done / (step.total || 1), `${step.done}/${step.total} ${STEPS[step.step].done}`];
    const served = requests?.release.total ?? 0;
    if (least !== undefined) return [served / least, `${served}/${least} requests`];
    const passed = this.now() - stepSince;
    const left = Math.max(0, Math.ceil((step.ms - passed) / 1000)) * 1000;
    return [passed / (step.ms || 1), `${duration(left)} left to bake`];
  }
}

function isDeserted(step: Step): boolean {
  return step.type === "progress" && step.wave !== undefined && step.total === 0;
}

function nameOf(step: Step): string {
  return step.type === "bake" ? "bake" : step.step;
}

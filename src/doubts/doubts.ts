import { doubtOf } from "../errors/doubt.js";
import { amendError, VeranoError } from "../errors/verano-error.js";
import type { Reviewer } from "../graph/types.js";
import { nextTurn, soon } from "../platform/scheduling.js";
import { LayeredTable } from "../props/layers/layered-table.js";
import { QUALIFIERS } from "../props/model/namespaces.js";
import type { Table } from "../props/model/table.js";
import type { Snapshot } from "../props/snapshots/snapshot.js";
import { invalidProperty } from "../props/values/property-errors.js";
import { BOOLEAN } from "../props/values/value-types.js";
import { emptyValueDoubts } from "./empty-values.js";
import { entryDoubts, requireNoRetypedEntry } from "./entries.js";
import type { Evidence, MetComponents } from "./evidence.js";
import { KeysRead } from "./keys-read.js";
import { keyDoubts, secretFileDoubts } from "./keys.js";
import { outrankedEditDoubts } from "./outranked-edits.js";
import { profileDoubts } from "./profiles.js";
import { foundBy, searchFailure } from "./search-failure.js";
import { dotenvProfileDoubts, unreadFileDoubts } from "./unread-files.js";
import { workingFolderDoubts } from "./working-folder.js";

const STRICT = "verano.strict";

/** Whether the warning is a doubt that these properties make an error. */
export function isRefused(warning: VeranoError, snapshot: Snapshot): boolean {
  return doubtOf(warning)?.strict === true && isStrict(snapshot);
}

/** The value of `verano.strict`, or a warning if a user's own `Props` throws when asked for it. */
function strictSetting(snapshot: Snapshot): string | VeranoError | undefined {
  try {
    return snapshot.table("app").get(STRICT);
  } catch (error) {
    return searchFailure(error, snapshot);
  }
}

function isStrict(snapshot: Snapshot): boolean {
  const text = strictSetting(snapshot);
  if (typeof text !== "string") return false;
  const strict = BOOLEAN.parse(text);
  if (strict === undefined) throw invalidProperty(snapshot.table("app"), STRICT, text, BOOLEAN.expected);
  return strict;
}

/** What is doubtful in the files alone, and in the folder round them. */
export function fileDoubts(snapshot: Snapshot, profiles: readonly string[]): VeranoError[] {
  const { table, folder } = snapshot.loaded("app") ?? {};
  // A stand-in holds only what is read, and the files that it replaces are unread on purpose.
  const names = folder === undefined || snapshot.files().standIn ? [] : folder.names();
  const mayBeUnread = names.some(
    (name) => /^(?:app|qualifier)/i.test(name) && !/^(?:app(?:-.+)?\.properties|qualifiers\.xml)$/.test(name),
  );
  const strict = strictSetting(snapshot);
  return [
    ...(strict instanceof VeranoError ? [strict] : []),
    ...snapshot.allWarnings().filter(doubtOf),
    ...(mayBeUnread ? unreadFileDoubts(snapshot, folder!, names, profiles) : []),
    ...(folder && table instanceof LayeredTable && table.get("VERANO_PROFILE")
      ? dotenvProfileDoubts(table, profiles)
      : []),
  ];
}

/** Looks for one context's doubts at the moments when they can show, says each once, and refuses under `verano.strict`. */
export class Doubts implements Reviewer {
  readonly keys = new KeysRead();
  private readonly said = new Set<string>();
  /** The doubts about the code, which no edit removes. */
  private readonly standing = new Map<string, VeranoError>();
  private isReviewDue = false;
  private components: MetComponents | undefined = undefined;
  /** What the last full review looked at. Most swaps change only values, and so need not repeat its searches. */
  private reviewed:
    { readonly app: Table; readonly reads: number; readonly components: MetComponents | undefined } | undefined;

  constructor(
    private readonly evidence: Evidence,
    /** Gives the published properties; or nothing while `start()` runs, which ends with a review of its own. */
    private readonly atRest: () => Snapshot | undefined,
    private readonly warn: (warning: VeranoError) => void,
  ) {}

  /** Judges a context's first properties. Its warnings come a moment later, so that a listener added at once hears them. */
  first(snapshot: Snapshot, others: readonly VeranoError[]): void {
    const doubts = fileDoubts(snapshot, this.evidence.profiles);
    this.refuse(doubts, snapshot);
    const warnings = [...others, ...snapshot.warnings.filter((warning) => !doubtOf(warning)), ...doubts];
    if (warnings.length > 0) soon(() => this.say(warnings));
    this.met();
  }

  loaded(snapshot: Snapshot, published: Snapshot, quietly: boolean): void {
    const doubts = fileDoubts(snapshot, this.evidence.profiles);
    if (!quietly) this.say(snapshot.warnings.filter((warning) => !doubtOf(warning)));
    const [entriesBefore, entries] = [published.table(QUALIFIERS), snapshot.table(QUALIFIERS)];
    if (entries !== entriesBefore) requireNoRetypedEntry(entriesBefore, entries, this.metSoFar());
    this.refuse(doubts, snapshot);
    // What would refuse the swap after its builds is known now for the components in use, and spares those builds.
    if (isStrict(snapshot)) this.refuse(this.aboutUse(snapshot, false), snapshot);
    if (quietly) return;
    this.say([...doubts, ...editDoubts(snapshot, published)]);
  }

  built(snapshot: Snapshot, quietly: boolean): void {
    const doubts = this.aboutUse(snapshot, !quietly);
    this.refuse(doubts, snapshot);
    if (quietly) return;
    this.reviewed = { app: snapshot.table("app"), reads: this.keys.count(), components: this.components };
    this.say(doubts);
  }

  rehearsed(snapshot: Snapshot, published: Snapshot): { doubts: VeranoError[]; objection: VeranoError | undefined } {
    const aboutKeys = (of: Snapshot): VeranoError[] => foundBy(() => keyDoubts(of.table("app"), this.keys), of);
    const ofKeys = aboutKeys(snapshot);
    const known = new Set(aboutKeys(published).map((doubt) => doubtOf(doubt)!.id));
    const added = ofKeys.find((doubt) => doubt.code === "INVALID_PROPERTY" && !known.has(doubtOf(doubt)!.id));
    const doubts = [
      ...ofKeys,
      ...editDoubts(snapshot, published),
      ...this.aboutUse(snapshot, false).filter((doubt) => !this.standing.has(doubtOf(doubt)!.id)),
      ...fileDoubts(snapshot, this.evidence.profiles),
    ];
    return { doubts, objection: added && isStrict(snapshot) ? asError(added) : undefined };
  }

  met(): void {
    this.components = undefined;
    if (this.isReviewDue) return;
    this.isReviewDue = true;
    nextTurn(() => {
      this.isReviewDue = false;
      const snapshot = this.atRest();
      if (snapshot !== undefined) this.say(this.aboutUse(snapshot, false));
    });
  }

  raise(doubt: VeranoError, snapshot: Snapshot, isStanding: boolean): void {
    this.refuse([doubt], snapshot);
    if (isStanding) this.standing.set(doubtOf(doubt)!.id, doubt);
    this.say([doubt]);
  }

  aboutUse(snapshot: Snapshot, isComplete: boolean): VeranoError[] {
    const { profiles } = this.evidence;
    const [app, entries, read] = [snapshot.table("app"), snapshot.table(QUALIFIERS), this.keys];
    const doubts = [...this.standing.values()];
    const search = (find: () => VeranoError[]): void => {
      doubts.push(...foundBy(find, snapshot));
    };
    if (!isEmpty(entries) || snapshot.writtenCanaries().size > 0) search(() => entryDoubts(entries, this.metSoFar()));
    const reads = read.count();
    const { reviewed } = this;
    const mayNameProfile = profiles.length > 0 || !isEmpty(snapshot.table("cli"));
    if (mayNameProfile && this.metSoFar() !== reviewed?.components)
      search(() => profileDoubts(snapshot, profiles, this.metSoFar()));
    if (profiles.length > 0 && reviewed === undefined)
      search(() => workingFolderDoubts(snapshot, profiles, this.metSoFar(), isComplete && reads > 0));
    if (read.empty.size > 0) search(() => emptyValueDoubts(app, read));
    if (reviewed?.reads === reads && haveSameKeys(reviewed.app, app)) return doubts;
    if (reads > 0) search(() => secretFileDoubts(app, read));
    if (isComplete && (reads > 0 || !isEmpty(app))) search(() => keyDoubts(app, read));
    return doubts;
  }

  private metSoFar(): MetComponents {
    return (this.components ??= this.evidence.components());
  }

  private refuse(doubts: readonly VeranoError[], snapshot: Snapshot): void {
    const refused = isStrict(snapshot) ? doubts.find((doubt) => doubtOf(doubt)!.strict) : undefined;
    if (refused !== undefined) throw asError(refused);
  }

  private say(warnings: readonly VeranoError[]): void {
    for (const warning of warnings) {
      const id = doubtOf(warning)?.id;
      if (id !== undefined && this.said.has(id)) continue;
      if (id !== undefined) this.said.add(id);
      this.warn(warning);
    }
  }
}

function editDoubts(snapshot: Snapshot, published: Snapshot): VeranoError[] {
  const [before, after] = [published.table("app"), snapshot.table("app")];
  const isEdited = before !== after && before instanceof LayeredTable && after instanceof LayeredTable;
  return isEdited && snapshot.loaded("app")?.folder ? outrankedEditDoubts(before, after) : [];
}

function asError(doubt: VeranoError): VeranoError {
  return amendError(doubt, { advice: `This is an error because ${STRICT} is true.` });
}

function isEmpty(table: Table): boolean {
  return table.keys()[Symbol.iterator]().next().done === true;
}

function haveSameKeys(a: Table, b: Table): boolean {
  if (a === b) return true;
  const others = b.keys()[Symbol.iterator]();
  for (const key of a.keys()) if (others.next().value !== key) return false;
  return others.next().done === true;
}

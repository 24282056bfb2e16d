import type { AppContext } from "../../contracts/app-context.js";
import type { ContextEvents, InstanceInfo } from "../../contracts/events.js";
import type { VeranoError } from "../../errors/verano-error.js";
import type { KeyLog } from "../../props/reads/read.js";
import type { Snapshot } from "../../props/snapshots/snapshot.js";
import type { Declaration } from "./declaration.js";
import type { Place } from "./place.js";

/** Hears what the graph does. */
export interface Observer {
  /** These let the graph skip the work of an event that nobody would hear. */
  readonly hasBuiltListener: boolean;
  readonly hasClosedListener: boolean;
  emit<Event extends keyof ContextEvents>(event: Event, payload: ContextEvents[Event]): void;
}

/** Looks for mistakes in the configuration. A method that is given a snapshot may refuse it, by throwing. */
export interface Reviewer {
  readonly keys: KeyLog;
  /** A swap has read its properties. A rehearsal asks `quietly`: for refusals, and no warnings. */
  loaded(snapshot: Snapshot, published: Snapshot, quietly: boolean): void;
  /** `start()` or a swap has built all that it will. */
  built(snapshot: Snapshot, quietly: boolean): void;
  /** What a rehearsal that has passed kept quiet; and the refusal, under `verano.strict`, of a mistaken key that it adds. */
  rehearsed(snapshot: Snapshot, published: Snapshot): { doubts: VeranoError[]; objection: VeranoError | undefined };
  /** A component has been declared. */
  met(): void;
  /** The graph has found a doubt itself. One that `isStanding` is about the code, and so holds for every snapshot. */
  raise(doubt: VeranoError, snapshot: Snapshot, isStanding: boolean): void;
  /** The doubts that the use of the snapshot has shown so far. Once that use `isComplete`, unread keys count too. */
  aboutUse(snapshot: Snapshot, isComplete: boolean): VeranoError[];
}

/** Hears what is read, and asked for, while a component's constructor runs. It may refuse that, by throwing. */
export interface Witness {
  read(place: Place | undefined, key: string | undefined, origin: string | undefined): void;
  asked(place: Place | undefined, declaration: Declaration, isShared: boolean, isGiven: boolean): void;
}

/** What the graph is told by its context. */
export interface Settings {
  /** The graph only hands it to factories. */
  readonly context: AppContext;
  readonly observer: Observer;
  readonly reviewer: Reviewer;
  readonly rebuildAll: boolean;
  readonly drainMs: number;
  readonly swapMs: number;
  readonly closeMs: number | undefined;
  readonly intercept: ((value: unknown, info: InstanceInfo) => unknown) | undefined;
  /** Masks secrets in a text that came from a user's code. */
  readonly redact: (text: string) => string;
}

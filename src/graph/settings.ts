import type { ContextEvents, InstanceInfo } from "../contracts/events.js";
import type { Cell } from "./model.js";

/** Hears what the graph does. */
export interface Observer {
  /** These let the graph skip the work of an event that nobody would hear. */
  readonly hearsBuilt: boolean;
  readonly hearsClosed: boolean;
  emit<Event extends keyof ContextEvents>(event: Event, payload: ContextEvents[Event]): void;
}

/** What the graph is told by its context. */
export interface Settings {
  readonly observer: Observer;
  readonly rebuildAll: boolean;
  readonly drainMs: number;
  readonly swapMs: number;
  readonly intercept: ((value: unknown, info: InstanceInfo) => unknown) | undefined;
  /** Masks secrets in a text that came from a user's code. */
  readonly redact: (text: string) => string;
}

export function infoOf(cell: Cell): InstanceInfo {
  return { component: cell.declaration.name, qualifier: cell.recipe?.qualifier };
}

/** `ItemsComponent (realItems)` */
export function labelOf(cell: Cell): string {
  const qualifier = cell.recipe?.qualifier;
  return qualifier === undefined ? cell.declaration.name : `${cell.declaration.name} (${qualifier})`;
}

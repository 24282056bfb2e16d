import { AsyncLocalStorage } from "node:async_hooks";
import type { VeranoError } from "../../errors/verano-error.js";
import { isThenable } from "../../platform/promises.js";
import { nextTurn } from "../../platform/scheduling.js";
import type { Cell } from "../model/cell.js";
import type { FactoryCall } from "../model/factory-call.js";
import type { Generation } from "../model/generation.js";
import { Node } from "../model/node.js";
import { type Place, PlainPlace } from "../model/place.js";
import type { Witness } from "../model/settings.js";
import type { ShortCuts } from "../model/short-cuts.js";
import type { TrackedRequest } from "../model/tracked-request.js";
import { cycleError } from "./cycles.js";
import { requireStackRoom } from "./stack-room.js";

/** Knows where the running code is, across `await`s, and keeps that knowledge switched off while nobody needs it. */
export class Tracker {
  /** @internal Left out of the published types, which must not need those of Node. */
  readonly storage = new AsyncLocalStorage<Place | undefined>();
  /** The cells whose factories are on the call stack. */
  private readonly stack: Cell[] = [];
  /** Set while Verano runs the constructor of a component. */
  witness: Witness | undefined = undefined;
  private openPlaces = 0;
  private switchingOff = false;

  constructor(private readonly shortCuts: ShortCuts) {}

  isInFactory(): boolean {
    return this.stack.length > 0;
  }

  /** Where the caller is; `undefined` outside every factory and scope. A call on the fast path gets its node by this. */
  place(): Place | undefined {
    const stored = this.storedPlace();
    return this.fastCall(stored)?.toNode() ?? stored;
  }

  /** The place in the storage. For a factory on the fast path, that is where its object was asked for. */
  storedPlace(): Place | undefined {
    if (this.openPlaces === 0) return undefined;
    let place = this.storage.getStore();
    while (place !== undefined && place.ended) place = place.outer;
    return place;
  }

  /** The fast path's call that the caller is in. It has left that if it has entered another place, as a bound callback does. */
  fastCall(stored: Place | undefined): FactoryCall | undefined {
    const call = this.shortCuts.running?.call;
    return call !== undefined && call.scope === stored ? call : undefined;
  }

  /** Whether the caller is in a factory, a wire or a hook, where waiting for the context would wait for itself. */
  isInsideWork(): boolean {
    const place = this.place();
    return place instanceof Node || place instanceof PlainPlace;
  }

  /** Notes that the cell's factory is about to be called, or refuses a cycle or a stack that is too deep. */
  push(cell: Cell): void {
    if (cell.isOnStack) throw this.cycleAt(cell);
    requireStackRoom(this.stack.length, cell);
    cell.isOnStack = true;
    this.stack.push(cell);
  }

  pop(): void {
    this.stack.pop()!.isOnStack = false;
  }

  /** The error for asking for a cell whose factory is on the call stack. */
  cycleAt(cell: Cell): VeranoError {
    return cycleError([...this.stack.slice(this.stack.indexOf(cell)), cell]);
  }

  /** Call it before a place is first put in the storage, and `endPlace` when that place has ended. */
  beginPlace(): void {
    this.openPlaces++;
  }

  /** While the storage is on, every `await` in the process is slower. Switching costs microseconds, so it waits a turn. */
  endPlace(): void {
    this.openPlaces--;
    if (this.openPlaces > 0 || this.switchingOff) return;
    this.switchingOff = true;
    nextTurn(() => {
      this.switchingOff = false;
      if (this.openPlaces === 0) this.storage.disable();
    });
  }

  /** Runs `work` at once, as code that sees `generation` and of which nothing is recorded. */
  inGeneration<T>(generation: Generation, work: (place: Place) => T): T {
    const place = this.enter(generation, true);
    try {
      return this.shortCuts.without(() => this.storage.run(place, work, place));
    } finally {
      this.leave(place);
    }
  }

  /** Runs the constructor of a component. `watch` is given the place in which it begins. */
  construct<T>(watch: (place: Place | undefined) => Witness, work: () => T): T {
    const { witness } = this;
    this.witness = watch(this.storedPlace());
    try {
      // A short cut would hide a read.
      return this.shortCuts.without(work);
    } finally {
      this.witness = witness;
    }
  }

  /** Calls a user's hook in a place. A thenable becomes a promise there, as a lazy one does its work in `then`. */
  call(place: Place, hook: () => unknown): unknown {
    return this.storage.run(place, () => {
      const result = hook();
      return isThenable(result) ? Promise.resolve(result) : result;
    });
  }

  /** Makes a place for a hook, which must be given to `leave` when the hook has ended. */
  enter(generation: Generation | undefined, tracked: boolean, starting?: string, request?: TrackedRequest): PlainPlace {
    this.beginPlace();
    return new PlainPlace(generation, tracked, starting, request);
  }

  leave(place: PlainPlace): void {
    place.ended = true;
    this.endPlace();
  }

  /** Runs `work` as code outside every factory and scope. */
  outside<T>(work: () => T): T {
    const { shortCuts, witness } = this;
    const { running } = shortCuts;
    shortCuts.running = undefined;
    this.witness = undefined;
    try {
      return this.openPlaces === 0 ? work() : this.storage.run(undefined, work);
    } finally {
      shortCuts.running = running;
      this.witness = witness;
    }
  }
}

// An exchange is a request and its response. This file holds all that Verano adds to those two objects.
import type { Emit, Method, RawRequest, RawResponse } from "./raw-messages.js";
import type { ResponseEnd } from "./response-end.js";

/** The scopes of an exchange, outermost first. It has one for each middleware that it has passed, of whatever context. */
const ENDS = Symbol("verano.scopes");
const END_METHOD = Symbol("verano.end");

interface Marked {
  [ENDS]: ResponseEnd[];
}

type MarkedResponse = RawResponse & Marked & { [END_METHOD]?: Method };

/** The `ResponseEnd` of each scope that the exchange has been given. */
export function endsOf(response: RawResponse & Partial<Marked>): readonly ResponseEnd[] | undefined {
  return response[ENDS];
}

/** Adds a scope to the exchange. From then on its events are emitted in the scope, and its end is reported to it. */
export function join(
  request: RawRequest & Partial<Marked>,
  response: RawResponse & Partial<Marked>,
  end: ResponseEnd,
): void {
  if (response[ENDS] !== undefined) return void response[ENDS].push(end);
  const ends = [end];
  request[ENDS] = ends;
  response[ENDS] = ends;
  request.emit = requestEmit(request.emit);
  response.emit = responseEmit(response.emit);
  response.destroy = responseDestroy(response.destroy);
}

/**
 * Reports the calls of `end` to the scopes, also after a later middleware has replaced that method. `compression` does
 * so, and calls the real `end` only when all is written, which after a hang-up is never.
 */
export function watchEnd(response: RawResponse & { [END_METHOD]?: Method }): void {
  if (response[END_METHOD] !== undefined) return;
  response[END_METHOD] = Object.hasOwn(response, "end") ? ending(response.end) : endingInherited;
  Object.defineProperty(response, "end", END_ACCESSOR);
}

const END_ACCESSOR: PropertyDescriptor & ThisType<MarkedResponse> = {
  configurable: true,
  enumerable: true,
  get() {
    return this[END_METHOD];
  },
  set(end: Method) {
    this[END_METHOD] = ending(end);
  },
};

// A stream's events come from the socket, outside the scope, and a body parser calls the next handler from one of them.
const requestEmit = shared(
  (emit: Emit): Emit =>
    function (this: RawRequest & Marked, ...args) {
      if (this.listenerCount(args[0]) === 0) return emit.apply(this, args);
      return emitWithin(this, emit, args);
    },
);

const responseEmit = shared(
  (emit: Emit): Emit =>
    function (this: MarkedResponse, ...args) {
      // This is often all that `close` is needed for, and a listener would have to enter the scope.
      if (args[0] === "close") for (const end of this[ENDS]) end.onClose();
      if (this.listenerCount(args[0]) === 0) return emit.apply(this, args);
      return emitWithin(this, emit, args);
    },
);

const responseDestroy = shared(
  (destroy: Method): Method =>
    function (this: Marked, ...args) {
      for (const end of this[ENDS]) end.onDestroy();
      return destroy.apply(this, args);
    },
);

/** Makes one override for each method, which spares each request a closure, as most have their prototype's methods. */
function shared<M extends object>(override: (method: M) => M): (method: M) => M {
  const overrides = new WeakMap<M, M>();
  return (method) => {
    const known = overrides.get(method);
    if (known !== undefined) return known;
    const made = override(method);
    overrides.set(method, made);
    return made;
  };
}

/** Apart from the overrides, where its closure would cost an allocation even for an event that has no listener. */
function emitWithin(emitter: Marked, emit: Emit, args: Parameters<Emit>): boolean {
  return runWithin(emitter[ENDS], 0, () => emit.apply(emitter, args));
}

/** Runs `work` in the scopes from `index` on. An `AsyncResource` would also rewind the storages of other libraries. */
function runWithin<T>(ends: readonly ResponseEnd[], index: number, work: () => T): T {
  const { graph, scope } = ends[index]!;
  const inner = index === ends.length - 1 ? work : () => runWithin(ends, index + 1, work);
  // Entering a scope that has ended would switch the storage on, with nothing left to switch it off.
  return scope.ended ? graph.outside(inner) : graph.scopes.enter(scope, inner);
}

function ending(method: Method): Method {
  return function (this: Marked, ...args) {
    for (const end of this[ENDS]) end.onHandled();
    return method.apply(this, args);
  };
}

/** It is looked up at each call, because Express changes the prototype of a response. */
function inheritedEnd(this: RawResponse, ...args: never[]): unknown {
  return (Object.getPrototypeOf(this) as RawResponse).end.apply(this, args);
}

const endingInherited = ending(inheritedEnd);

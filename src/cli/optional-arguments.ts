import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { AppContext, ComponentClass } from "../contracts/app-context.js";
import { nameOf } from "../graph/component-type.js";
import { nextTurn } from "../platform/scheduling.js";

/** A place among the arguments that only a rest parameter reaches. */
const FAR_PLACE = 16;

/** An argument that was given to a constructor, and what became of it. */
interface MarkedArgument {
  readonly marker: WeakRef<object>;
  touched: boolean;
  failed: boolean;
  /** Holding the component keeps alive whatever it has stored. The context holds its factories. */
  component?: unknown;
}

/**
 * The classes whose constructor uses a second argument that has a default, which its `length` does not count. Each is
 * given a marker there, and uses it if it touches it or keeps it from being collected, as a factory's closure does. A
 * class that does the same with a marker far down the list only passes on or keeps all its arguments, and is left out.
 */
export async function withOptionalArgument(
  context: AppContext,
  classes: readonly ComponentClass[],
): Promise<ComponentClass[]> {
  const marked = classes.map((type) => ({
    type,
    second: passMarker(type, context, 1),
    far: passMarker(type, context, FAR_PLACE),
  }));
  const collected = await collectGarbage();
  const isUsed = ({ touched, marker }: MarkedArgument): boolean =>
    touched || (collected && marker.deref() !== undefined);
  return marked.filter(({ second, far }) => isUsed(second) && !isUsed(far) && !far.failed).map(({ type }) => type);
}

function passMarker(type: ComponentClass, context: AppContext, place: number): MarkedArgument {
  const noteTouch = (): void => {
    result.touched = true;
  };
  // A proxy asks its handler for a trap at each thing that is done to it.
  const marker = new Proxy({}, new Proxy({}, { get: noteTouch }));
  const result: MarkedArgument = { marker: new WeakRef(marker), touched: false, failed: false };
  // A subclass is another component, so the marker never reaches the one that the command builds.
  const twin = Object.defineProperty(class extends (type as new () => object) {}, "name", { value: nameOf(type) });
  try {
    result.component = Reflect.construct(twin, Object.assign([context], { [place]: marker }));
  } catch {
    result.failed = true;
  }
  return result;
}

/** Tells whether the runtime could be made to. */
async function collectGarbage(): Promise<boolean> {
  // A weak reference holds its target until the turn that made it has ended.
  await new Promise<void>((resolve) => nextTurn(resolve));
  try {
    setFlagsFromString("--expose-gc");
    (runInNewContext("gc") as () => void)();
    return true;
  } catch {
    return false;
  }
}

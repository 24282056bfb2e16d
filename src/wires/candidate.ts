import type { Wire } from "../contracts/app-context.js";
import type { Instance } from "../graph/types.js";
import { requireWire } from "./built-in-wire.js";
import { Mark, PinnedWire, PrimaryWire, PriorityWire, QualifierWire } from "./marks.js";

const NONE: readonly Wire[] = [];

/** One implementation of a component, with its wires sorted into marks and conditions. */
export class Candidate implements Instance {
  readonly factory: Instance["factory"];
  readonly closeable: boolean;
  readonly wires: readonly Wire[];
  /** Its place in the declaration, from 1. */
  readonly position: number;
  conditions = NONE;
  /** The first of its qualifiers, under which it is reported. */
  qualifier: string | undefined = undefined;
  /** `undefined` ranks last. */
  priority: number | undefined = undefined;
  pinned = false;

  constructor(factory: Instance["factory"], wires: readonly Wire[], closeable: boolean, position: number) {
    this.factory = factory;
    this.closeable = closeable;
    this.wires = wires.length === 0 ? NONE : wires;
    this.position = position;
    for (const wire of wires) this.take(wire);
  }

  qualifiers(): string[] {
    return this.wires.filter((wire) => wire instanceof QualifierWire).map(({ name }) => name);
  }

  /** `realItems`, or `implementation 2`. */
  label(): string {
    return this.qualifier ?? `implementation ${this.position}`;
  }

  private take(wire: Wire): void {
    requireWire("Each argument of a VrInstance after the factory", wire);
    if (!(wire instanceof Mark)) this.conditions = [...this.conditions, wire];
    else if (wire instanceof QualifierWire) this.qualifier ??= wire.name;
    else if (wire instanceof PriorityWire) this.priority = Math.min(wire.priority, this.priority ?? Infinity);
    else if (wire instanceof PrimaryWire) this.priority = -Infinity;
    else if (wire instanceof PinnedWire) this.pinned = true;
  }
}

/** Priority, then conditional before unconditional, then the order of declaration. */
export function byRank(a: Candidate, b: Candidate): number {
  const [first, second] = [a.priority ?? Infinity, b.priority ?? Infinity];
  if (first !== second) return first < second ? -1 : 1;
  return Number(a.conditions.length === 0) - Number(b.conditions.length === 0) || a.position - b.position;
}

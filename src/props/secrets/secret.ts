/** What stands in for a secret. */
export const MASK = "***";

/** The secrets that the application made itself. They belong to no context, and are held weakly. */
const made = new Set<WeakRef<Secret>>();
const collected = new FinalizationRegistry<WeakRef<Secret>>((reference) => made.delete(reference));

/** The text of each `new Secret(text)` that is still in use. */
export function textsOfMadeSecrets(): string[] {
  // JavaScript may have passed anything, such as a variable that is not set.
  return Array.from(made, (reference) => reference.deref()?.reveal()).filter((text) => typeof text === "string");
}

/**
 * A value that is safe to pass round: printing, inspecting or serialising it gives `***`. For as long as you hold it,
 * Verano masks its text in errors, events, `health()` and `status()`.
 */
export class Secret {
  readonly #value: string;

  constructor(value: string);
  /** @internal A context masks what its `secret()` has read, and other contexts do not. */
  constructor(value: string, origin: "context");
  constructor(value: string, origin?: "context") {
    this.#value = value;
    if (origin === "context") return;
    const reference = new WeakRef(this);
    made.add(reference);
    collected.register(this, reference);
  }

  /** The value itself. Call it where the value is used, and no earlier. */
  reveal(): string {
    return this.#value;
  }

  /** `***`, never the value. */
  toString(): string {
    return MASK;
  }

  /** `***`, never the value. */
  toJSON(): string {
    return MASK;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return `Secret(${MASK})`;
  }
}
